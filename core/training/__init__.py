"""Fit models, and judge them on held-out time: here, in the background or on a cluster."""
