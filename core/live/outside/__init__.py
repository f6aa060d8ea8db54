"""Where a live site gets its outside forecast, apart from its power."""
