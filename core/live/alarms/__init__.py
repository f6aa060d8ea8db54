"""The ramp alarm rule, feed alarms, their states and their webhooks."""
