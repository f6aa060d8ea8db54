"""Quality flags, the swinging door and the five ramp classes."""
