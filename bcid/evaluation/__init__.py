"""Replaying recordings against their cues, and the reports of how that went."""
