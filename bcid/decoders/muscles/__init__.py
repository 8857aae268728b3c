"""What makes an EMG decoder last the day: any force, unknown gestures, and electrodes that have moved.

All of it works on covariances of (windows, bands, channels, channels), which `features` gets from a decoder.
"""
