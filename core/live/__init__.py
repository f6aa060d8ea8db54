"""Feeds, the monitor, alarms and the state database."""
