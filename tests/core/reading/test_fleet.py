import os
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.reading.fleet import fleet_capacities, read_fleet
from core.reading.options import ReadOptions
from tests.core.reading.samples import lines, stamps

FLEET = {"north": 30.0, "south": 48.3}
STAMPS = pd.date_range("2025-03-01", periods=40, freq="10min", tz="UTC")


def farms(**columns):
    power = {"north": np.linspace(2, 28, 40), "south": np.linspace(40, 3, 40)}
    return pd.DataFrame({"timestamp": STAMPS, **power, **columns})


@pytest.mark.parametrize(
    "text",
    [
        "north,30\nsouth,48.3\n",
        '\ufeffcolumn,capacity_mw\r\n\r\nnorth, 30\r\n"south",48.3',
        "Park;MW\nnorth;30\nsouth;48,3",
        "north\t30\nsouth\t48.3",
        '{"north": 30, "south": 48.3}',
    ],
)
def test_capacities_from_a_file(tmp_path, text):
    (path := tmp_path / "a=b.txt").write_text(text, encoding="utf-8")
    assert fleet_capacities(str(path)) == FLEET


def test_capacities_from_the_flag_however_many():
    assert fleet_capacities("north=30, south = 48.3,") == FLEET
    assert len(fleet_capacities(",".join(f"farm{n}=5" for n in range(1000)))) == 1000


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("north=30", "at least two"),
        ("north=30,south=48,3", "'3' in the fleet is not NAME=MW"),
        ("north=30,north=4", "'north' twice"),
        ("north=30,south=0", "'south' cannot be '0'"),
        ("north=30,south=nan", "'south' cannot be 'nan'"),
        ("north=30,=4", "no name"),
        ("north=30,Total=40", "fleet's sum"),
        ("absent.csv", "Cannot read the fleet 'absent.csv'"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        fleet_capacities(spec)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("north,30 MW\nsouth,40\nwest,50", "'north' cannot be '30 MW'"),
        ("north,\nsouth,40\nwest,50", "'north' cannot be ''"),
        ("north,30\nsouth,48,3", "not 'south,48,3'"),
        ('{"north": 30, "north": 40, "south": 5}', "twice"),
        ('{"north": true, "south": 5}', "'north' cannot be"),
        ('[["north", 30], ["south", 5]]', "one object"),
        ('{"north": 30', "one object"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "fleet").write_text(text)
    with pytest.raises(InputError, match=cause):
        fleet_capacities(str(path))


def test_farms_that_start_late_or_end_early_share_one_grid():
    table = farms()
    table.loc[:4, "north"] = table.loc[33:, "south"] = np.nan
    for name, reading in read_fleet(
        table.to_csv(index=False).encode(), ReadOptions(), FLEET
    ).items():
        series = reading.series
        assert (series.start, series.step) == (STAMPS[0], timedelta(minutes=10))
        np.testing.assert_allclose(series.power_mw, table[name])
        assert series.capacity_mw.tolist() == [FLEET[name]] * 40


@pytest.mark.parametrize(
    ("fleet", "options", "cause"),
    [
        ({"north": 30, "west": 9}, {}, "no column 'west'.*north, south"),
        ({"north": 30, "NORTH": 30}, {}, "same column"),
        ({"north": 30, "idle": 30}, {}, "^idle: "),
        (FLEET, {"capacity_mw": 80}, "--capacity is for one site"),
        (FLEET, {"outlook_column": "south"}, "--forecast-column is for one site"),
    ],
)
def test_a_fleet_that_does_not_fit_the_file_is_refused(fleet, options, cause):
    with pytest.raises(InputError, match=cause):
        read_fleet(farms(idle=np.nan), ReadOptions(**options), fleet)


def test_a_fleet_is_read_once_so_it_can_come_through_a_pipe():
    outlet, inlet = os.pipe()
    with os.fdopen(inlet, "w") as pipe:
        pipe.write(lines("time,north,south", stamps(2), [1, 2], [3, 4]))
    with os.fdopen(outlet):
        readings = read_fleet(Path(f"/dev/fd/{outlet}"), ReadOptions(), {"north": 5, "south": 5})
    assert [one.series.power_mw.tolist() for one in readings.values()] == [[1, 2], [3, 4]]
