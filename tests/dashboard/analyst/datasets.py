"""Uploads and their forecasts, for the workbench's tests."""

from dataclasses import replace

from core.csv_export import to_csv_bytes
from core.reading.options import ReadOptions
from dashboard.analyst.upload import Upload
from tests.power import frame_of, gusty


def upload_of(series, name="farm.csv", **options):
    return Upload(name, to_csv_bytes(frame_of(series)), ReadOptions(**options))


def gusty_dataset(steps, start=None, **options):
    series = replace(gusty(steps), start=start) if start else gusty(steps)
    return upload_of(series, capacity_mw=100, **options).dataset
