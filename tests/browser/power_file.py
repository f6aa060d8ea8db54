"""A power file that a test appends to, for a site of 1,000 MW."""

from datetime import UTC, datetime, timedelta

STEP = timedelta(minutes=15)
CALM = [800 + 3 * ((95 - step) % 3) for step in range(96)]
"""A flat day with meter noise, which gives a forecaster no hint. It ends at 800 MW."""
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
