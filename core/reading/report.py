"""What was understood about a file, in words for the command line and the upload page."""

from collections.abc import Mapping
from dataclasses import dataclass

from core.advice import FLAGS


@dataclass(frozen=True)
class Report:
    """How a file was read, and whether each row was used, merged or dropped.

    `values_read`, `mean_mw` and `max_mw` are of the values as written, before repeats are merged;
    the last two leave error codes out. With `of_sums` they describe the sum of the units.
    Texts hold a user's words: show them as plain text.
    """

    understood: Mapping[str, str]
    rows_read: int
    rows_used: int
    merged: Mapping[str, int]
    dropped: Mapping[str, int]
    values_read: int
    mean_mw: float
    max_mw: float
    error_codes: int
    empty_steps: int
    notes: tuple[str, ...]
    of_sums: bool = False

    def facts(self, options: Mapping[str, str] = FLAGS) -> list[tuple[str, str]]:
        """The report as pairs of a label and its text, in order. `options` gives their names."""
        figures = f"mean {self.mean_mw:,.3f} MW, maximum {self.max_mw:,.3f} MW"
        facts = [
            *self.understood.items(),
            (
                "Values",
                f"{self.values_read:,} {'sums' if self.of_sums else 'as written'}; {figures}",
            ),
            ("Rows read", f"{self.rows_read:,}"),
            ("Rows used", f"{self.rows_used:,}"),
            ("Rows merged", _reasons(self.merged, options)),
            ("Rows dropped", _reasons(self.dropped, options)),
            ("Empty steps", f"{self.empty_steps:,}"),
        ]
        if self.error_codes:
            kept = "such as -9999; they stay as written, and never enter a mean or a sum"
            facts.append(("Error codes", f"{self.error_codes:,} {kept}"))
        return facts


def _reasons(counts: Mapping[str, int], options: Mapping[str, str]) -> str:
    return "; ".join(f"{n:,}: {why.format_map(options)}" for why, n in counts.items()) or "0"
