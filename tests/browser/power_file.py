"""A power file that a test appends to, for a site of 1,000 MW."""

import math
from datetime import UTC, datetime, timedelta

STEP = timedelta(minutes=15)
CALM = [round(740 + 60 * math.cos((95 - step) / 8)) for step in range(96)]
"""A day of slow swell that ends at 800 MW."""
FALL = [690, 570, 450]


class PowerFile:
    def __init__(self, path, start=datetime(2025, 3, 3, tzinfo=UTC), values=CALM):
        self.path = path
        self.next_stamp = start
        path.write_text("timestamp,power_mw\n")
        self.append(*values)

    @property
    def flags(self):
        return "--tail", self.path, "--capacity", 1000

    def append(self, *values):
        lines = []
        for value in values:
            lines.append(f"{self.next_stamp.isoformat()},{value}\n")
            self.next_stamp += STEP
        self.write("".join(lines))

    def write(self, text):
        with self.path.open("a") as file:
            file.write(text)

    def site_table(self, site_id, name, more=""):
        """For a settings file."""
        return f"""
            [[sites]]
            id = "{site_id}"
            name = '{name}'
            capacity_mw = 1000
            feed = {{ kind = "tail", path = '{self.path}' }}
            freshness = {{ judge_by = "arrival" }}
            {more}
        """
