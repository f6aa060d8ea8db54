"""Which columns hold power, capacity and forecast, and what their numbers mean."""
