"""Which columns hold the time, and which moment each row means."""
