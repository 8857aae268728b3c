"""What a person does between commands. A calibration records each as rest, and a simulated user can do each."""

SITTING_STILL = "sitting-still"
EYES_CLOSED = "eyes-closed"
TALKING = "talking"
LOOKING_ABOUT = "looking-about"

ACTIVITIES = (SITTING_STILL, EYES_CLOSED, TALKING, LOOKING_ABOUT)
