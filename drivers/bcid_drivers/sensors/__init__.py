"""Range sensors, by which a chair sees what is round it."""
