"""Every reading option as a control. An empty one leaves the matter to the reader."""

from collections.abc import Iterable
from functools import cache
from typing import Any, get_args
from zoneinfo import available_timezones

import streamlit as st

from core.errors import InputError
from core.reading.columns.quality_marks import NO_COLUMN
from core.reading.options import ReadOptions, SpeedUnit, Unit
from dashboard.analyst.bench import bench
from dashboard.analyst.blocks import show_problem
from dashboard.analyst.upload import Upload
from dashboard.analyst.wording import OPTION_LABELS

_CHOICES: dict[str, dict[str, str]] = {
    "unit": {unit: unit for unit in get_args(Unit)} | {"pu": "Share of capacity (0 to 1)"},
    "forecast_unit": {unit: unit for unit in (*get_args(SpeedUnit), *get_args(Unit))},
    "energy": {"interval": "Per interval", "counter": "A running counter"},
    "date_order": {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    "decimal": {".": "Point: 1,234.5", ",": "Comma: 1.234,5"},
    "stamps": {"start": "Start of the interval", "end": "End of the interval"},
    "repeats": {"last": "Keep the last", "first": "Keep the first", "mean": "Take the mean"},
}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "gb18030", "shift_jis")
_HELP = {
    "time_column": "Type DATE+TIME to join two columns.",
    "power_column": "The measured power. Type A+B or T* Power to sum columns.",
    "timezone": "The zone of times that have no offset, and the zone that pages show.",
    "unit": "Type a multiple such as 10 MW if the list lacks it.",
    "energy": "Of a meter's running counter, the differences are taken.",
    "quality_column": "It marks bad rows. Choose none to use every row.",
    "good_quality": "The values that mark good rows, such as 0 or A,E.",
    "scale_up": "Fills a sum from the units that report, if half of them do.",
    "where": "Keeps only the rows where a column has a value. Type COLUMN=VALUE.",
    "outlook_column": "Power or wind speed, forecast by someone else. The hours ahead need it.",
    "setpoint_column": "The limit that the site was told to keep. It shows curtailed time.",
    "available_column": "The power that the wind would allow. It shows how much was held back.",
    "curtailed_column": "1 or true while the site is curtailed.",
    "step_minutes": "Only needed for a file with no times.",
    "start": "Only needed for a file with no dates, or no year.",
    "sheet": "The sheet of a workbook, or the file in a zip.",
}


def show_reading_form(upload: Upload) -> None:
    """Show the reading options, and read the file again when they are submitted."""
    options, columns = upload.options, [] if upload.first_rows is None else list(upload.first_rows)
    values: dict[str, Any] = {}

    def about(field: str) -> dict[str, Any]:
        key = f"{field}_{upload.key}"
        return {"label": OPTION_LABELS[field], "key": key, "help": _HELP.get(field)}

    def choose(field: str, offered: Iterable[Any] = (), empty: str = "Automatic") -> None:
        now, fixed = getattr(options, field), _CHOICES.get(field)
        words = {one: str(one) for one in [*(fixed or offered), now] if one is not None}
        words |= fixed or {}
        listed = [None, *words]
        values[field] = st.selectbox(
            options=listed,
            index=listed.index(now),
            format_func=lambda one: empty if one is None else words.get(one, one),
            accept_new_options=fixed is None or field.endswith("unit"),
            placeholder=empty,
            **about(field),
        )

    def write(field: str, example: str) -> None:
        now = getattr(options, field)
        typed = st.text_input(value=str(now or ""), placeholder=example, **about(field))
        values[field] = typed or None

    with st.form(f"reading_{upload.key}", border=False):
        with st.grid(3, min_column_width=140):
            choose("time_column", columns)
            choose("power_column", columns)
            choose("unit")
            choose("timezone", _zones())
            choose("date_order")
            choose("decimal")
            choose("stamps")
            choose("repeats")
            filters = [f"{column}={value}" for column, value in options.where]
            values["where"] = st.multiselect(
                options=filters,
                default=filters,
                accept_new_options=True,
                placeholder="COLUMN=VALUE",
                **about("where"),
            )
            choose("energy")
            choose("quality_column", [NO_COLUMN, *columns])
            write("good_quality", "Automatic")
            choose("capacity_column", columns)
            choose("outlook_column", columns, empty="None")
            choose("forecast_unit")
            choose("setpoint_column", columns, empty="None")
            choose("available_column", columns, empty="None")
            choose("curtailed_column", columns, empty="None")
            choose("encoding", _ENCODINGS)
            write("sheet", "Automatic")
            write("step_minutes", "Automatic")
            write("start", "2025-01-31 00:00")
        with st.container(horizontal=True, vertical_alignment="center"):
            submitted = st.form_submit_button("Read again")
            values["sum_units"] = st.checkbox(value=options.sum_units, **about("sum_units"))
            values["scale_up"] = st.checkbox(value=options.scale_up, **about("scale_up"))
    if submitted:
        try:
            chosen = ReadOptions.checked(**values, capacity_mw=options.capacity_mw)
        except InputError as error:
            show_problem(error)
        else:
            bench().put(upload.reread(chosen))
            st.rerun()


@cache
def _zones() -> list[str]:
    return ["UTC", *sorted(zone for zone in available_timezones() if "/" in zone)]
