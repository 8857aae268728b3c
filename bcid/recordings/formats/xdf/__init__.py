"""XDF, as LabRecorder writes it. `reader` puts its streams and markers together."""
