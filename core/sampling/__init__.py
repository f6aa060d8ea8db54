"""The one way from raw samples to model intervals: step, quality and averaging."""
