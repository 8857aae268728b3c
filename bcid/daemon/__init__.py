"""The process that turns a source's samples into published decisions."""
