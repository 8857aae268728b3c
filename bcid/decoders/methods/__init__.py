"""One file a method, each with one line in `bcid.decoders.registry`."""
