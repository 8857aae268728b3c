"""What makes an EMG decoder last the day: any force, unknown gestures, and electrodes that have moved.

All of it works on covariances of (windows, bands, channels, channels), which `Decoder.muscle_covariances` gives.
"""
