"""One file a method, each with one line in `registry`."""
