"""Building the folder of real recordings from their public sources. docs/reproducing.md describes it."""
