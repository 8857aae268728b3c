"""What all methods share, and the model file. The methods themselves are in `methods`."""
