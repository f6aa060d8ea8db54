"""Which columns hold power, capacity and an outside forecast, and what their numbers mean."""
