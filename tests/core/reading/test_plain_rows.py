"""The short way for a feed's rows gives what reading in full does."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from core.errors import InputError
from core.reading.lines import LineReader, MessageReader, read_records
from core.reading.options import ReadOptions
from core.reading.plain_rows import PlainRows
from tests.core.reading.samples import fed, with_power

ODD = {
    "time": ["2024-02-30T00:00:00Z", "2024-03-01T09:00:00", "2024-03-01T09:00:00-05:00", "", "x"],
    "power": [
        *["-9999", "9999", "65535", "-99", "-99.9", "0", "-0.4", "1.234", "12.500", "1e1", "007"],
        *["", "NaN", "Bad", "50 kW", "900", "5000000", "-0", "1,5"],
    ],
    "other": ["0", "24", "bad", "", "T2", "7.5", "true", "kW"],
}
FEEDS = {
    "plain": ("power_mw", None, "", "%Y-%m-%dT%H:%M:%SZ", {}),
    "kilowatts and wind": ("Power (kW)", "wind_speed", "8.1", "%Y-%m-%dT%H:%M:%S+01:00", {}),
    "no unit or zone": ("power", "status_text", "ok", "%Y-%m-%d %H:%M", {}),
    "quality": ("power_mw", "quality", "192", "%Y-%m-%dT%H:%M:%S.%fZ", {}),
    "units to sum": ("power_mw", "turbine", "1", "%Y-%m-%dT%H:%M:%SZ", {"sum_units": True}),
    "a filter": ("power_mw", "area", "24", "%Y-%m-%dT%H:%M:%SZ", {"where": {"area": "24"}}),
    "a unit column": ("value", "unit", "MW", "%Y-%m-%dT%H:%M:%SZ", {}),
}
LEFT_TO_THE_FULL_READER = {
    "local time": ("power_mw", None, "", "%Y-%m-%d %H:%M", {"timezone": "Europe/Paris"}),
    "energy": ("energy_mwh", None, "", "%Y-%m-%dT%H:%M:%SZ", {"step_minutes": 5}),
    "ends": ("power_mw", None, "", "%Y-%m-%dT%H:%M:%SZ", {"stamps": "end", "step_minutes": 5}),
}


def rows_of(feed):
    (power, other, usual, stamps, _), random = feed, np.random.default_rng(1)
    for at in range(60):
        stamp = datetime(2024, 3, 1) + at * timedelta(minutes=5)
        row = {"time": f"{stamp:{stamps}}", "power": f"{random.uniform(2, 99):.2f}", "other": usual}
        if at > 12 and at % 3:
            odd = random.choice(["time", "power", "power", "other"])
            row[odd] = str(random.choice(ODD[odd]))
        yield {"time": row["time"], power: row["power"]} | ({other: row["other"]} if other else {})


def read(form, feed):
    options, rows = ReadOptions(capacity_mw=100, **feed[4]), list(rows_of(feed))
    texts = [json.dumps(row) if form in "json message" else form.join(row.values()) for row in rows]
    if form == "message":
        reader = MessageReader(options)
    else:
        head = [form.join(rows[0])] * (form != "json") + texts[:12]
        reader = LineReader.learn("\n".join([*head, ""]).encode(), options)
    for text in texts:
        try:
            yield reader.read(f"{text}\n".encode(), None)
        except InputError as error:
            yield str(error)


@pytest.mark.parametrize("form", [",", ";", "json", "message"])
@pytest.mark.parametrize("name", FEEDS | LEFT_TO_THE_FULL_READER)
def test_it_changes_nothing_that_is_read(monkeypatch, name, form):
    feed, short, taken = (FEEDS | LEFT_TO_THE_FULL_READER)[name], PlainRows.read, []
    monkeypatch.setattr(PlainRows, "read", lambda *given: taken.append(short(*given)) or taken[-1])
    with_it = list(read(form, feed))
    monkeypatch.setattr(PlainRows, "read", lambda *_: None)
    assert with_it == list(read(form, feed))
    assert (sum(map(bool, taken)) > 20) == (name in FEEDS)


def test_a_message_of_another_shape_is_read_in_full():
    reader, options = MessageReader(ReadOptions(capacity_mw=9)), ReadOptions(capacity_mw=9)
    for row in {"power_mw": 5}, {"power_mw": 6}, {"power_kw": 7}, {"data": {"power_mw": 8}}:
        payload = json.dumps({"time": "2024-03-01T00:00:00Z"} | row).encode()
        assert reader.read(payload, None) == read_records(payload, options)


def test_a_first_thousands_mark_is_not_taken_for_a_decimal_point():
    text = with_power(["850", "900", "950", "990", "1.222"], "time;power (kW)", ";")
    records, (refusal,) = fed(text, capacity_mw=3)
    assert [one.power_mw for one in records] == [0.85, 0.9, 0.95, 0.99]
    assert "two ways" in refusal
    assert fed(text, capacity_mw=3, decimal=",")[0][-1].power_mw == 1.222
