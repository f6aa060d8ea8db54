import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from tests.browser.power_file import PowerFile
from tests.browser.test_live import PLOT

START, EACH = datetime(2025, 3, 3, tzinfo=UTC), timedelta(seconds=30)


class Telemetry(PowerFile):
    """Three calm hours, the last one curtailed to 600 MW."""

    def __init__(self, path):
        self.path, self.next_stamp = path, START
        path.write_text("timestamp,power_mw,setpoint_mw,available_mw\n")
        self.append(*(610 + at % 5 for at in range(240)), setpoint_mw=1000)
        self.append(*[600] * 125)

    def append(self, *values, setpoint_mw=600):
        for value in values:
            available_mw = value if setpoint_mw > 600 else 900
            self.write(f"{self.next_stamp.isoformat()},{value},{setpoint_mw},{available_mw}\n")
            self.next_stamp += EACH


def test_curtailment_a_lone_zero_and_a_trip_show_within_the_interval(serve, page, tmp_path):
    feed = Telemetry(tmp_path / "power.csv")
    columns = "--setpoint-column", "setpoint_mw", "--available-column", "available_mw"
    page.goto(serve(*feed.flags, "--power-column", "power_mw", *columns).url)
    banner, power = page.locator(".wr-banner"), page.locator(".wr-reading").first
    expect(banner).to_contain_text("No ramp")
    expect(power).to_contain_text("curtailed, 300 MW held back")
    page.wait_for_function(f"{PLOT}?.layout?.shapes.some(shape => shape.type === 'path')")

    feed.append(0)
    expect(banner).to_contain_text("Unconfirmed: power reads 0 MW")
    feed.append(600)
    expect(banner).to_contain_text("No ramp")

    feed.append(450, 300)
    expect(banner).to_contain_text(re.compile(r"Critical ramp down: 3\d\d MW"))
    expect(page.locator(".wr-panel")).to_contain_text("Next hours: no forecast")
    expect(page.locator(".wr-alarm .wr-size")).to_contain_text(re.compile(r"Fell 3\d\d MW"))
    expect(power).to_contain_text("300")
    page.wait_for_function(f"{PLOT}.data.find(one => one.name === 'Samples').y.at(-1) === 300")
