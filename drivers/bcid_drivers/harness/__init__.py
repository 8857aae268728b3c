"""Running the real daemon, bridge and drivers from a test or a benchmark."""
