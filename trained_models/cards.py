"""What the written cards of the shipped models have in common."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from core.evaluation.alarm_scores import ALARM_METRICS, alarm_tests_of
from core.evaluation.report import Evaluation
from core.evaluation.tables import Cell, TextTable, event_metrics
from core.models.card import TrainingData
from core.models.model import Model
from core.models.model_file import save_model


def sections(tables: Iterable[TextTable], heading: str = "##") -> list[str]:
    """Each table as Markdown, under its title."""
    return [f"{heading} {table.title}\n\n{table.markdown()}" for table in tables]


def data_table(training_data: Sequence[TrainingData]) -> TextTable:
    """What a card says of the series that were learnt from."""
    return TextTable(
        "Training data",
        ["Series", "From", "To", "Capacity (MW)", "Credit"],
        [
            [d.name, f"{d.first:%Y-%m-%d}", f"{d.last:%Y-%m-%d}", f"{d.capacity_mw:g}", d.credit]
            for d in training_data
        ],
    )


def next_step_table(tests: Mapping[str, Evaluation]) -> TextTable:
    """A class model's main scores on each test part, beside persistence."""
    rows: list[list[Cell]] = [
        [
            name,
            (scores := test.horizons[0]).model.kappa,
            scores.persistence.kappa,
            scores.brier_skill,
            scores.persistence_brier_skill,
            test.onset.average_precision,
            max(error or 0.0 for error in scores.calibration_error),
        ]
        for name, test in tests.items()
    ]
    header = ["Series", "Kappa", "Persistence", "Brier skill", "Persistence", "Onset precision"]
    return TextTable("Test parts, one step ahead", [*header, "Worst calibration error"], rows)


def alarm_section(model: Model) -> str:
    """The part of a card that says what the default alarm rule did on each test part."""
    rows: list[list[Cell]] = [
        [name, driver, *event_metrics(scores), f"{load.acknowledgements_per_day:.2f}"]
        for name, report in alarm_tests_of(model.card).items()
        for driver, scores, load in (
            ("Model", report.model, report.workload.model),
            ("Persistence", report.persistence, report.workload.persistence),
        )
    ]
    header = ["Series", "Driven by", *ALARM_METRICS, "Acknowledgements a day"]
    table = TextTable("Alarms", header, rows).markdown()
    return f"## Alarms\n\nWhat the [default rule](../docs/alarms.md) raises.\n\n{table}"


def ship(model: Model, card: str, path: Path) -> None:
    """Write a model's file, and its card beside it."""
    save_model(model, path)
    path.with_suffix(".md").write_text(card + "\n", encoding="utf-8")
