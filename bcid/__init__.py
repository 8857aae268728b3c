"""A real-time brain-computer interface daemon. docs/python.md lists the public names."""
