import pytest

from core.live.monitor import Monitor
from core.live.quick_start import tail_settings
from core.reading.options import ReadOptions
from tests.core.live.rig import append, csv_file, csv_lines, stored_power, wait_until

FIRST = [50, 51, 52, 53]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "farm.csv"


def follow(path, **read):
    options = ReadOptions(capacity_mw=100, **read)
    return Monitor(tail_settings(path, options).with_server(state=path.parent / "state"))


def expect(monitor, values):
    wait_until(lambda: len(stored_power(monitor)) >= len(values))
    assert stored_power(monitor) == values


def note_with(monitor, words):
    return wait_until(lambda: [note for note in monitor.status("main").notes if words in note])[0]


def test_a_file_that_is_not_there_yet_and_then_grows_row_by_row(path):
    with follow(path) as monitor:
        note_with(monitor, "Waiting for farm.csv")
        path.touch()
        wait_until(lambda: not monitor.status("main").notes)
        csv_file(path, FIRST[:2])
        note_with(monitor, "Waiting for a few samples")
        append(path, csv_lines(FIRST[2:], first=2))
        expect(monitor, FIRST)


def test_a_half_written_line_waits_for_its_end(path):
    csv_file(path, FIRST)
    append(path, csv_lines([54.25], first=4)[:-5])
    with follow(path) as monitor:
        expect(monitor, FIRST)
        append(path, "4.25\n")
        expect(monitor, [*FIRST, 54.25])


def test_bad_lines_are_counted_and_shown_and_stop_nothing(path):
    csv_file(path, FIRST)
    with follow(path) as monitor:
        expect(monitor, FIRST)
        append(path, "x" * 1_500_000 + "\n")
        append(path, "\0\0\xff\nno row at all\n" + csv_lines([54], first=4))
        expect(monitor, [*FIRST, 54])
        assert "no row at all" in note_with(monitor, "unreadable")
        assert monitor.status("main").skipped["unreadable"] >= 3


def rotate(path):
    append(path, csv_lines([54], first=4))
    path.rename(path.with_suffix(".1"))
    csv_file(path, [55, 56], first=5)


def truncate(path):
    csv_file(path, [54, 55, 56], first=4)


def truncate_without_header(path):
    path.write_text(csv_lines([54, 55, 56], first=4))


def rewrite_longer(path):
    csv_file(path, [52, 53, 54, 55, 56], first=2)


def replace_atomically(path):
    csv_file(path.with_suffix(".new"), [*FIRST, 54, 55, 56]).replace(path)


def swap_columns(path):
    lines = [line.split(",") for line in csv_lines([54, 55, 56], first=4).split()]
    path.write_text("power_mw,timestamp\n" + "".join(f"{mw},{stamp}\n" for stamp, mw in lines))


CHANGES = [
    rotate,
    truncate,
    truncate_without_header,
    rewrite_longer,
    replace_atomically,
    swap_columns,
]


@pytest.mark.parametrize("change", CHANGES)
def test_the_file_changes_while_it_is_followed(path, change):
    csv_file(path, FIRST)
    with follow(path) as monitor:
        expect(monitor, FIRST)
        change(path)
        expect(monitor, [*FIRST, 54, 55, 56])
        assert "unreadable" not in monitor.status("main").skipped


@pytest.mark.parametrize("change", CHANGES)
def test_the_file_changes_while_the_server_is_down(path, change):
    csv_file(path, FIRST)
    with follow(path) as monitor:
        expect(monitor, FIRST)
    change(path)
    with follow(path) as monitor:
        expect(monitor, [*FIRST, 54, 55, 56])


def test_a_restart_reads_nothing_twice(path):
    csv_file(path, FIRST)
    with follow(path) as monitor:
        expect(monitor, FIRST)
    append(path, csv_lines([54], first=4))
    with follow(path) as monitor:
        expect(monitor, [*FIRST, 54])
        assert monitor.status("main").skipped == {}


def test_stamps_with_no_zone_stay_without_one(path):
    path.write_text("timestamp,power_mw\n" + csv_lines(FIRST).replace("Z", ""))
    with follow(path) as monitor:
        expect(monitor, FIRST)
        assert (
            monitor.store.timeline("main").export()["timestamp"][0].isoformat()
            == "2024-03-01T00:00:00"
        )


def test_a_local_export_through_the_repeated_hour(path):
    times = ["01:30", "01:45", *["02:00", "02:15", "02:30", "02:45"] * 2, "03:00"]
    lines = [f"27.10.2024 {time};{50_000 + 500 * at},5\r\n" for at, time in enumerate(times)]
    values = [pytest.approx(50.0005 + 0.5 * at) for at in range(len(times))]
    path.write_text("Zeit;Leistung [kW]\r\n" + "".join(lines[:6]), newline="")
    with follow(path, timezone="Europe/Berlin") as monitor:
        expect(monitor, values[:6])
    append(path, "".join(lines[6:]))
    with follow(path, timezone="Europe/Berlin") as monitor:
        expect(monitor, values)
        assert len(monitor.store.timeline("main")) == len(times)


def test_a_file_that_makes_no_sense_is_explained_and_can_be_mended(path):
    path.write_text("timestamp,remark\n" + csv_lines(FIRST).replace(",5", ",fine "))
    with follow(path) as monitor:
        assert "power" in note_with(monitor, "farm.csv:").lower()
        csv_file(path, FIRST)
        expect(monitor, FIRST)
