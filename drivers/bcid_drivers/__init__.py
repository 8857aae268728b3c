"""The sources and actuators that ship with bcid, found through entry points like any plugin."""
