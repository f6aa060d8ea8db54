"""Tells people elsewhere of alarms: who hears what, in which words, and by which service."""
