"""The state database: one SQLite file that holds everything the monitor knows."""
