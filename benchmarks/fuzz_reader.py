"""Feed damaged files to the readers: each must end in a result or an InputError, soon and small.

    python -m benchmarks.fuzz_reader MINUTES FINDINGS_FOLDER [SAMPLE_FOLDER...]

CI does not run it. A finding is kept as the input, beside its options and traceback.
"""

import bz2
import gzip
import json
import random
import re
import resource
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.reading.lines import LineReader, read_records
from core.reading.options import ReadOptions
from core.reading.outside import read_outside
from core.reading.reader import preview, read_series

_MOST_CPU_SECONDS = 10
_MOST_MEGABYTES = 1_500
_LARGEST_SAMPLE = 6_000
_LARGEST_INPUT = 300_000

_PIECES = (
    *"\0\n\r\t\"',;|:-+./\\ #*%()[]{}<>&=^",
    *(
        "\n\n",
        "\t\t",
        "0",
        "9" * 20,
        "1e308",
        "-1e999",
        "NaN",
        "9999",
        "-9999",
        "24:00",
        "2A",
        "3B",
    ),
    *(
        "kW",
        "MWh/h",
        "万",
        "千瓦时",
        "x1000",
        "10^9",
        "(hp)",
        "0.1 kW",
        "МВт·ч",
        "²",
        "٣",
        "時",
        "0時",
    ),
    *(
        "Bad",
        "192",
        "0x80000000",
        "I/O Timeout",
        "Quality",
        "Unit",
        "counter",
        "Wind",
        "Solar",
        "Total",
    ),
    *(
        "0001-01-01",
        "9999-12-31",
        "Feb 29",
        "31.12.",
        "Z",
        "+14:00",
        "UTC",
        "Europe/Berlin",
        "Hour",
    ),
    *("(UTC+01:00) Amsterdam, Berlin", "Pacific Standard Time", "Stamps mark the end of the hour"),
    *(
        "/Date(",
        "/Date(999999999999999)/",
        "PT1S",
        "PT0M",
        "P1Y",
        '"interval":',
        '"start":',
        "null",
    ),
    *("[]", "{}", "[[", "\\ud800", "\\u0000", "<a>", "</a>", "<a/>", "<![CDATA[", "&#0;", "&x;"),
    '<!DOCTYPE a [<!ENTITY x "y">]>',
    "<Point><position>999999999</position><quantity>1</quantity></Point>",
)
_OPTIONS: dict[str, tuple[Any, ...]] = {
    "timezone": ("Europe/Warsaw", "America/Chicago", "UTC"),
    "capacity_mw": (40, 20_000),
    "sum_units": (True,),
    "scale_up": (True,),
    "energy": ("counter", "interval"),
    "unit": ("kW", "MWh", "pu", "10 MW"),
    "stamps": ("start", "end"),
    "start": ("2023-10-29", "9999-12-31", "0001-01-01"),
    "step_minutes": (0.1, 15, 1440),
    "power_column": ("2", "3", "2+3", "*W*"),
    "time_column": ("1", "1+2"),
    "where": ("1=*", "2=*i*"),
    "quality_column": ("1", "3", "none"),
    "good_quality": ("0",),
    "outlook_column": ("3",),
    "date_order": ("dmy", "mdy"),
    "repeats": ("mean",),
    "decimal": (",",),
}


def _own_samples() -> list[bytes]:
    def rows(header: str, row: str, count: int = 30) -> str:
        times = (f"2024-10-27 {n // 6:02}:{n % 6}0" for n in range(count))
        lines = (row.format(t=t, n=n, h=n % 24 + 1, v=n * 37 % 90) for n, t in enumerate(times))
        return "\n".join([header, *lines, ""])

    point = "<Point><position>{h}</position><quantity>{v}</quantity></Point>"
    period = "<start>2024-01-01T00:00Z</start><end>2024-01-02T00:00Z</end>"
    block = rows(
        f"<Period><timeInterval>{period}</timeInterval><resolution>PT15M</resolution>", point, 9
    )
    series = f"<TimeSeries><curveType>A03</curveType>{block}</Period></TimeSeries>"
    array = {"start": "2024-01-01T00:00Z", "interval": "10m", "data": [1, 2.5, None, 4]}
    texts = [
        rows("# time in UTC, power in kW\ntime,power", "{t},{v}.5"),
        rows("Tag;Time;Value;Unit;Quality", "T1.P;{t};{v},5;kW;192\nT2.P;{t};{v};MW;Good"),
        rows("time,T1 (kW),T1 status,T2 (kW),T3 (kW)", "{t},{v},Good,{n} kW,"),
        rows("time,Meter (kWh)", "{t},99{n:02}"),
        rows("Date;Hour;風力(万kW)", "2023-10-29;{h};{v}", 24),
        rows("time,power", '"Jan 1, {h}:00",{v}', 23),
        rows("time,power", "2024-01-01 {n:02}:{v:02}:00,{v}", 24),
        rows("\tHour\t\tWIND\tSOLAR", "\t{h}\t\t{v}\t\t0", 12)
        + "\n"
        + rows("Hour\tGAS", "{h}\t{v}", 12),
        rows("<data>", '<row time="{t}"><power unit="kW">{v}</power></row>', 9) + "</data>",
        f"<GL_MarketDocument><type>A75</type>{series}{series}</GL_MarketDocument>",
        json.dumps({"data": [{"fuel": fuel, "history": array} for fuel in ("wind", "solar")]}),
        rows("", '{{"time": "/Date(17078{n:02}800000)/", "power_kw": {v}}}'),
    ]
    return [text.encode() for text in texts]


def _mutated(content: bytes, samples: list[bytes], chance: random.Random) -> bytes:
    at = chance.randrange(min(len(content), chance.choice([80, 400, len(content)])) + 1)
    stop = at + chance.choice([0, 1, 1, 3, 10, 100])
    piece = chance.choice(_PIECES).encode()
    token = chance.choice(re.findall(rb"\w+|\W", content[:2_000]) or [b" "])
    lines = content.splitlines(keepends=True)
    ways: list[Callable[[], bytes]] = [
        lambda: content[:at] + piece + content[stop:],
        lambda: content.replace(token, piece, chance.choice([1, 3, 1_000])),
        lambda: content.replace(token, token + piece, 1_000),
        lambda: content[:at] + chance.randbytes(stop - at) + content[stop:],
        lambda: content[:at] + content[stop:],
        lambda: content[: chance.randrange(len(content) + 1)],
        lambda: (
            content[:at]
            + (content[at:stop] or piece) * chance.choice([2, 50, 3_000])
            + content[stop:]
        ),
        lambda: b"".join(lines[:1] + chance.sample(lines, len(lines))),
        lambda: b"".join(lines[:1] + lines[:0:-1]),
        lambda: b"".join(line for line in lines if chance.random() < 0.7),
        lambda: (
            chance.choice(samples).partition(b"\n")[0]
            + b"\n"
            + b"".join(lines[chance.randrange(2) :])
        ),
        lambda: content + b"\n" + chance.choice(samples),
    ]
    return chance.choices(ways, [4, 4, 2, *[1] * 9])[0]()[:_LARGEST_INPUT]


def _packed(content: bytes, chance: random.Random) -> bytes:
    if (draw := chance.random()) < 0.05:
        encoding = chance.choice(["utf-16", "cp932", "gbk", "cp949", "cp1251"])
        return content.decode(errors="replace").encode(encoding, "replace")
    if draw < 0.07:
        return chance.choice([gzip.compress(content), bz2.compress(content, 1)])
    return content


def _follow(content: bytes, options: ReadOptions) -> None:
    if reader := LineReader.learn(content[: len(content) // 2], options):
        reader.read(content[reader.data_offset :][:_LARGEST_SAMPLE], None)


_READERS: dict[str, Callable[[bytes, ReadOptions], object]] = {
    "file": lambda content, options: read_series(content, options).report.facts(),
    "payload": read_records,
    "tail": _follow,
    "outside": read_outside,
    "preview": preview,
}


def _too_slow(*_: object) -> None:
    raise TimeoutError(f"over {_MOST_CPU_SECONDS} s of CPU time")


def _megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def fuzz(minutes: float, findings: Path, samples: list[bytes]) -> int:
    """Run for this much wall time, print the figures, and return how many faults were found."""
    seed = time.time_ns()
    chance, outcomes, faults = random.Random(seed), Counter[str](), set[str]()
    started, slowest = time.monotonic(), 0.0
    signal.signal(signal.SIGPROF, _too_slow)
    warnings.simplefilter("error")
    while time.monotonic() - started < 60 * minutes:
        content = chance.choice(samples)
        for _ in range(chance.choice([1, 1, 1, 1, 2, 2, 3, 6])):
            content = _mutated(content, samples, chance)
        content = _packed(content, chance)
        given = {key: chance.choice(own) for key, own in _OPTIONS.items() if chance.random() < 0.05}
        reader = chance.choices(list(_READERS), [10, 3, 2, 2, 1])[0]
        before, megabytes = time.process_time(), _megabytes()
        signal.setitimer(signal.ITIMER_PROF, _MOST_CPU_SECONDS)
        try:
            _READERS[reader](content, ReadOptions(**given))
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception as error:
            outcomes["failed"] += 1
            own = [
                one for one in traceback.extract_tb(error.__traceback__) if "core/" in one.filename
            ]
            own = [one for one in own if "site-packages" not in one.filename]
            place = f"{type(error).__name__}-{Path(own[-1].filename).stem}-{own[-1].lineno}"
            if place not in faults:
                faults.add(place)
                _keep(findings / place, content, reader, given, traceback.format_exc())
        signal.setitimer(signal.ITIMER_PROF, 0)
        slowest = max(slowest, time.process_time() - before)
        if _megabytes() > max(_MOST_MEGABYTES, megabytes):
            faults.add(place := f"memory-{_megabytes():.0f}")
            _keep(findings / place, content, reader, given, "")
    print(
        f"Seed {seed}: {outcomes.total():,} inputs {dict(outcomes)}, {len(faults)} faults. Wall "
        f"{time.monotonic() - started:.0f} s, CPU {time.process_time():.0f} s, slowest input "
        f"{slowest:.1f} s, peak {_megabytes():.0f} MB."
    )
    return len(faults)


def _keep(path: Path, content: bytes, reader: str, options: dict[str, Any], trace: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    path.with_suffix(".txt").write_text(
        f"{json.dumps([reader, options])}\n{trace}", errors="replace"
    )


if __name__ == "__main__":
    paths = [path for folder in sys.argv[3:] for path in sorted(Path(folder).iterdir())]
    found = [path.read_bytes()[:_LARGEST_SAMPLE] for path in paths if path.is_file()]
    sys.exit(fuzz(float(sys.argv[1]), Path(sys.argv[2]), [*_own_samples() * 2, *found]) > 0)
