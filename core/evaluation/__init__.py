"""Scores, always beside persistence."""
