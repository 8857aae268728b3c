"""Programs that speak each device's bytes, for tests and benchmarks that have no hardware."""
