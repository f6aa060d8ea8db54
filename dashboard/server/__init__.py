"""Start-up, access, routes and metrics."""
