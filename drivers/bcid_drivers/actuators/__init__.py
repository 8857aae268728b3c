"""Motor controllers, stimulators and other things that act on decisions."""
