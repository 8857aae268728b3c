"""Labels in, commands out. Like the pipeline, it reads no clock, so a replay gives the same commands."""
