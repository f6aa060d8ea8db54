"""Wind power ramp warnings."""
