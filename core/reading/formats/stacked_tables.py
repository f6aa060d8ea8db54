"""Reports that hold one table below another."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from core.reading.formats.header import Header

_FEWEST_ROWS = 8
_MOST_TRIES = 30
_TITLE_LINES = 8


def table_starts(lines: pa.Array, header_of: Callable[[int, int], Header | None]) -> list[int]:
    """The line at which each table starts, with its title. The first is 0.

    A new one follows an empty line, and has other names. `header_of` looks at a range of lines.
    """
    empty = np.asarray(pc.match_substring_regex(lines, r'^[\s,;|"]*$'))
    edges = np.flatnonzero(np.diff(empty, prepend=True, append=True)).reshape(-1, 2)
    large = edges[edges[:, 1] - edges[:, 0] > _FEWEST_ROWS]
    if len(large) < 2:
        return [0]
    starts, names, tries = [0], None, 0
    for (_, above), (first, stop) in pairwise([(0, 0), *large.tolist()]):
        if names and re.match(r'[\s,;|"]*\d[^A-Za-z]*$', lines[first].as_py()[:20]):
            continue
        if (tries := tries + 1) > _MOST_TRIES:
            break
        header = header_of(first, stop)
        if header and header.stated > 1 and stop - first - header.first_row >= _FEWEST_ROWS:
            if names and header.names != names:
                starts.append(max(above, first - _TITLE_LINES))
            names = header.names
    return starts
