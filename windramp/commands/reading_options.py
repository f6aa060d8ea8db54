"""The flags that every command that reads a file takes, and the one way to write its result."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from core.advice import FLAGS
from core.errors import InputError
from core.files import cannot_write, replace_file
from core.reading.options import ReadOptions

# ReadOptions field: (type on the command line, placeholder, help)
_HELP: dict[str, tuple[Any, str | None, str]] = {
    "capacity_mw": (float | None, "MW", "Installed capacity. Overrides a capacity column."),
    "time_column": (str | None, "NAME", "Column of times; DATE+TIME joins two."),
    "power_column": (str | None, "NAME", "Column of measured power; A+B or T*_kW sums several."),
    "where": (list[str] | None, "COLUMN=VALUE", "Keep only these rows. Can be repeated."),
    "sum_units": (bool, None, "Sum the turbines, farms or regions, in rows or in columns."),
    "scale_up": (bool, None, "Where units are missing from a sum, scale up from the others."),
    "repeats": (str | None, "last|first|mean", "Which value a repeated stamp gets."),
    "unit": (str | None, "MW|kW|MWh|kWh|pu", "Unit of the power column; also W, GW, %, 10MW."),
    "energy": (str | None, "counter|interval", "A meter's running total, or energy per row."),
    "quality_column": (str | None, "NAME|none", "Column that marks bad rows."),
    "good_quality": (str | None, "VALUES", "Its values for good rows, such as 0 or A,E."),
    "timezone": (str | None, "ZONE", "Zone of stamps without an offset, such as Europe/Paris."),
    "date_order": (str | None, "dmy|mdy|ymd", "How to read a date such as 03/04/25."),
    "decimal": (str | None, ".|,", "The decimal mark."),
    "stamps": (str | None, "start|end", "Which end of its interval a stamp marks."),
    "outlook_column": (str | None, "NAME", "Column of an outside forecast, known in advance."),
    "forecast_file": (Path | None, "FILE", "File of that forecast, with or without issued_at."),
    "forecast_unit": (str | None, "MW|kW|pu|m/s", "Its unit; also km/h, kn, mph and as --unit."),
    "capacity_column": (str | None, "NAME", "Column of installed capacity."),
    "setpoint_column": (str | None, "NAME", "Column of the power set-point, for curtailment."),
    "available_column": (str | None, "NAME", "Column of the power that the wind would allow."),
    "curtailed_column": (str | None, "NAME", "Column that is 1 or true while curtailed."),
    "step_minutes": (float | None, "MINUTES", "Time between rows, for a file with no times."),
    "start": (str | None, "TIME", "Time of the first row, for a file with no dates or no year."),
    "sheet": (str | None, "NAME", "Sheet of a workbook, or file in a zip."),
    "encoding": (str | None, "NAME", "Text encoding, such as cp1252."),
}


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags, in place of its parameter `reading: ReadOptions`."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]
    parameters = [*own, *map(_parameter, _HELP)]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        given = {field: arguments.pop(f"reading_{field}", None) for field in _HELP}
        reading = ReadOptions.checked(**{k: v for k, v in given.items() if v is not None})
        command(**arguments, reading=reading)

    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags


def _parameter(field: str) -> inspect.Parameter:
    kind, placeholder, text = _HELP[field]
    option = typer.Option(
        FLAGS[field], metavar=placeholder, help=text, rich_help_panel="Reading the file"
    )
    return inspect.Parameter(
        f"reading_{field}",
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


def write_output(
    content: bytes | Iterable[bytes], out: Path | None, *, inputs: Iterable[Path | None] = ()
) -> None:
    """Write to `out`, or to standard output where it is None or "-"; never over an input."""
    pieces = [content] if isinstance(content, bytes) else content
    if out is None or str(out) == "-":
        sys.stdout.flush()
        sys.stdout.buffer.writelines(pieces)
        sys.stdout.buffer.flush()
        return
    for path in filter(None, inputs):
        with suppress(OSError):  # Either may not exist.
            if out.samefile(path):
                raise InputError(f"{out} is the input file. Choose another name.")
    try:
        if (out.exists() and not (out.is_file() and os.access(out, os.W_OK))) or out.is_symlink():
            with out.open("wb") as special:  # A device, pipe or link must not be replaced.
                special.writelines(pieces)
        else:
            with replace_file(out) as file:
                file.writelines(pieces)
    except OSError as error:
        raise cannot_write(out, error) from None
