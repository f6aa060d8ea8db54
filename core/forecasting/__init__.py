"""Forecast from a model, one sample at a time or a whole series at once."""
