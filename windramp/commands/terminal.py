"""Notes and progress go to standard error, and tables to standard output."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager


def note(text: str) -> None:
    """Tell the user something on standard error, apart from the result."""
    print(f"Note: {text}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Give a function that reports the share done and the present work.

    It draws a bar on a terminal, and writes a line per report in a log.
    """
    if not sys.stderr.isatty():
        yield lambda done, doing: print(f"{done:4.0%} {doing}", file=sys.stderr)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, doing: bar.update(task, completed=done, description=doing)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table on standard output. Text stays plain, and an undefined score is n/a."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from core.evaluation.tables import cell_text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for position, name in enumerate(header):
        table.add_column(Text(name), justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell_text(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 160)
    console.print(Text(title, style="bold"))
    console.print(table)
