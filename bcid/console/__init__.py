"""The web page and its server: a client of the bus."""
