"""A simulated pilot drives the practice course with a person's recorded signal."""
