"""A simulated pilot drives the practice course and the flat with a person's recorded signal."""
