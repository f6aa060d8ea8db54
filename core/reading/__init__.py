"""Turns a user's file into a power series, and says how it was understood."""
