import json
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError
from core.reading.lines import LineReader, read_records
from core.reading.options import ReadOptions
from core.reading.reader import read_series

NOON = datetime(2025, 1, 20, 12, tzinfo=UTC)
QUARTER = timedelta(minutes=15)
HEAD = b"timestamp,power_mw\n2025-01-20T12:00:00Z,5\n"


def learn(head, **options):
    return LineReader.learn(head, ReadOptions(**options))


def values(parsed):
    return [(record.stamp, record.power_mw) for record in parsed.records]


def follow(content, piece, **options):
    """Read as a tail does, while the file grows by `piece` bytes at a time."""
    reader, offset, records, bad = None, 0, [], []
    for size in range(piece, len(content) + piece, piece):
        if reader is None:
            reader = learn(content[:size], **options)
            if reader is None:
                continue
            offset = reader.data_offset
        parsed = reader.read(content[offset:size], records[-1].stamp if records else None)
        offset += parsed.consumed
        records += parsed.records
        bad += parsed.bad_lines
    assert offset == len(content)
    return records, bad


@pytest.mark.parametrize(
    "head",
    [
        b"",
        b"timest",
        b"timestamp,power_mw\n",
        HEAD[:-1],
        b"Site\n\n",
        b"Size,50\n",
        b"Made,2025-01-20\n",
        b"\xff\xfet",
    ],
)
def test_waits_for_the_first_complete_row(head):
    assert learn(head) is None


@pytest.mark.parametrize(
    ("head", "offset"),
    [
        (HEAD, 19),
        (b"2025-01-20T12:00:00Z,5\n", 0),
        (b"\xef\xbb\xbf2025-01-20T12:00:00Z,5\n", 3),
        (b"Site North\nZeit;Leistung (kW)\r\n20.01.2025 12:00;5000,0\r\n", 31),
        (b"timestamp,power_mw\nERROR,sensor offline\n2025-01-20T12:00:00Z,5\n", 40),
        (b"ts,power\n1737374400,5\n", 9),
        (b'{"time": "2025-01-20T12:00:00Z", "data": {"power_mw": 5}}\n', 0),
    ],
)
def test_one_row_is_enough(head, offset):
    reader = learn(head)
    assert (reader.data_offset, reader.step) == (offset, None)
    assert values(reader.read(head[offset:], None)) == [(NOON, 5)]


def test_a_first_row_at_midnight_or_without_a_value_teaches_the_layout():
    reader = learn(b"timestamp,power_mw,forecast_mw\n2025-01-20T00:00:00Z,,7\n")
    assert values(reader.read(b"2025-01-20T12:00:00Z,5,7\n", None)) == [(NOON, 5)]


def test_only_complete_lines_are_consumed():
    parsed = learn(HEAD).read(b"2025-01-20T12:15:00Z,6\n2025-01-20T12:30:00Z,7", NOON)
    assert values(parsed) == [(NOON + QUARTER, 6)]
    assert parsed.consumed == parsed.records[0].end == 23


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("piece", [7, 1000])
def test_any_encoding_in_any_pieces(encoding, piece):
    rows = "".join(f"20.01.2025 12:{15 * n:02};{n}500,5;Süd\r\n" for n in range(1, 4))
    content = f"Zeit;Leistung [kW];Lage\r\n{rows}".encode(encoding)
    records, bad = follow(content, piece)
    assert [record.power_mw for record in records] == [1.5005, 2.5005, 3.5005]
    assert bad == []


def test_a_newline_byte_inside_a_utf16_character_ends_no_line():
    content = "time,power,note\n2025-01-20 12:00,5,\u0a0a\u010a\n".encode("utf-16")
    records, bad = follow(content, 5)
    assert ([record.power_mw for record in records], bad) == ([5], [])


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (b"\x00\xff\xfe garbage", "time cannot be read"),
        (b'"2025-01-20T12:15:00Z,6', "time cannot be read"),
        (b"2025-01-20T12:15:00Z,abc", "not a number"),
        (b"2025-01-20T12:15:00Z,6,5", "do not match the header"),
        (b"9999-12-31T00:00:00Z,6", "year is impossible"),
        (b"03/04/2025 12:15,6", "more than one order"),
        (b"2025-01-20T12:15:00,6", "no offset"),
        (b"x" * 300_000, "time cannot be read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_is_reported_and_the_next_is_read(line, reason):
    parsed = learn(HEAD).read(line + b"\n2025-01-20T12:30:00Z,7\n", NOON)
    assert values(parsed) == [(NOON + 2 * QUARTER, 7)]
    [bad] = parsed.bad_lines
    assert reason in bad.reason
    assert bad.end == len(line) + 1


def test_blank_lines_and_a_repeated_header_are_not_faults():
    parsed = learn(HEAD).read(b"\ntimestamp,power_mw\n2025-01-20T12:15:00Z,NaN\n", NOON)
    assert (values(parsed), parsed.bad_lines) == ([(NOON + QUARTER, None)], [])


def test_error_codes_pass_unscaled():
    content = b"time,power_kw\n2025-01-20 12:00,2000\n2025-01-20 12:15,-9999\n"
    assert [record.power_mw for record in follow(content, 10)[0]] == [2, -9999]


@pytest.mark.parametrize("step", ["15min", "60min"])
@pytest.mark.parametrize("piece", [19, 10_000])
def test_the_repeated_hour_is_settled_by_the_last_stamp(step, piece):
    stamps = pd.date_range("2025-10-25 21:00", "2025-10-26 03:00", freq=step, tz="UTC")
    local = stamps.tz_convert("Europe/Paris").strftime("%Y-%m-%d %H:%M")
    content = "".join(f"{stamp},5\n" for stamp in local).encode()
    records, _ = follow(content, piece, timezone="Europe/Paris")
    assert [record.stamp for record in records] == list(stamps)


def test_a_line_sent_twice_does_not_jump_to_the_second_pass():
    head = b"2025-10-26 01:45,5\n2025-10-26 02:00,5\n"
    first = datetime(2025, 10, 26, 0, tzinfo=UTC)
    parsed = learn(head, timezone="Europe/Paris").read(b"2025-10-26 02:00,5\n", first)
    assert values(parsed) == [(first, 5)]


def test_energy_and_interval_ends_wait_for_the_step_and_match_the_file_reader():
    content = b"End time (UTC),Wind (MWh)\n2025-01-20 12:15,5\n2025-01-20 12:30,6\n"
    assert learn(content[:45]) is None
    records, _ = follow(content, 9)
    series = read_series(content).series
    assert [record.stamp for record in records] == list(series.stamps) == [NOON, NOON + QUARTER]
    assert [record.power_mw for record in records] == list(series.power_mw) == [20, 24]


def test_what_the_head_showed_holds_for_later_lines():
    reader = learn(b"Datum;Leistung MW\n31/01/2025 23:45;12,5\n")
    parsed = reader.read(b"01/02/2025 00:00;1.222\n", None)
    assert values(parsed) == [(datetime(2025, 2, 1, tzinfo=UTC), 1222)]


def test_an_ambiguous_head_asks():
    with pytest.raises(AmbiguousInputError, match="--date-order"):
        learn(b"time,power\n03/04/2025 12:00,5\n")


def test_a_second_unit_bears_its_own_name():
    head, other = b"time,turbine,power\n2025-01-20 12:00,T1,5\n", b"2025-01-20 12:00,T2,9\n"
    assert learn(head).read(other, NOON).records[0].label == "T2"
    assert learn(head, where=["turbine=T2"]) is None
    records, bad = follow(head + other, 10, where=["turbine=T2"])
    assert ([record.power_mw for record in records], bad) == ([9], [])


@pytest.mark.parametrize("head", [b"PK\x03\x04rest", b"no data here\n" * 1000])
def test_a_file_that_can_never_work_is_refused(head):
    with pytest.raises(InputError):
        learn(head)


def test_a_backlog_with_one_bad_line():
    stamps = pd.date_range(NOON, periods=20_000, freq="min").strftime("%Y-%m-%dT%H:%M:%SZ")
    lines = [f"{stamp},{n}\n" for n, stamp in enumerate(stamps)]
    lines.insert(10_000, "oops\n")
    reader = learn(HEAD)
    parsed = reader.read("".join(lines).encode(), None)
    assert [record.power_mw for record in parsed.records] == list(range(20_000))
    assert (len(parsed.bad_lines), reader.step) == (1, timedelta(minutes=1))


ROW = {"timestamp": "2025-01-20T13:00:00+01:00", "power_mw": 1.222}


@pytest.mark.parametrize(
    "payload",
    [
        json.dumps(ROW),
        json.dumps([ROW]),
        json.dumps({"total_count": 1, "results": [ROW]}),
        json.dumps({"data": {"items": [ROW]}, "tags": ["a", "b"]}),
        json.dumps(ROW | {"alarms": [{"text": "ice"}, {"text": "door"}]}),
        json.dumps({"ts": 1737374400000, "values": {"power": 1.222}}),
        "timestamp,power_mw\n2025-01-20T12:00Z,1.222",
        "2025-01-20T12:00Z,1.222",
    ],
)
def test_a_payload_of_one_row(payload):
    assert values(read_records(payload.encode(), ReadOptions())) == [(NOON, 1.222)]


def test_a_payload_comes_oldest_first_with_its_forecast_capacity_and_faults():
    rows = [
        {"time": "2025-01-20T12:15Z", "measured": None, "forecast": 7, "capacity": 20},
        {"time": "soon", "measured": 1, "forecast": 7, "capacity": 20},
        {"time": "2025-01-20T12:00Z", "measured": 5, "forecast": 6, "capacity": 20},
    ]
    parsed = read_records(json.dumps(rows).encode(), ReadOptions(outlook_column="forecast"))
    assert [record[:4] for record in parsed.records] == [
        (NOON, 5, 6, 20),
        (NOON + QUARTER, None, 7, 20),
    ]
    assert [bad.text for bad in parsed.bad_lines] == ["soon,1,7,20"]


def test_a_payload_of_several_regions_asks_or_names_each():
    rows = [{"time": "2025-01-20T12:00Z", "region": r, "power": p} for r, p in (("N", 2), ("S", 3))]
    payload = json.dumps(rows).encode()
    with pytest.raises(AmbiguousInputError, match="region=N"):
        read_records(payload, ReadOptions())
    records = read_records(payload, ReadOptions(sum_units=True)).records
    assert [(one.label, one.power_mw) for one in records] == [("N", 2), ("S", 3)]


@pytest.mark.parametrize("payload", [b"[]", b'{"total_count": 0, "results": []}'])
def test_an_empty_list_is_no_fault(payload):
    assert read_records(payload, ReadOptions()).records == []


@pytest.mark.parametrize(
    "payload", [b"", b"{broken", b"<html>503</html>", b'{"power": 5}', b"[" * 9999]
)
def test_a_payload_that_is_no_data_is_refused(payload):
    with pytest.raises(InputError):
        read_records(payload, ReadOptions())
