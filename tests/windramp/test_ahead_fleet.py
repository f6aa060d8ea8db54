"""`windramp ahead --fleet`, as a command and from Python."""

import io

import numpy as np
import pandas as pd
import pytest

import windramp
from core.forecasting import neighbours
from tests.fleets import STEP, front, own_aheads
from tests.power import START

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FLEET = {"north": 100, "south": 100, "islet": 10}
FLAGS = "--fleet", "north=100,south=100,islet=10", "--model-step", 10
ROWS, LEADS = 6 * 144, 8


@pytest.fixture
def table():
    north, south, islet = front([0, 40, None], 6)
    stamps = pd.date_range(START, periods=ROWS, freq=STEP)
    return pd.DataFrame({"timestamp": stamps, "north": north, "south": south, "islet": islet / 10})


@pytest.fixture
def path(table, tmp_path):
    table.to_csv(tmp_path / "farms.csv", index=False)
    return tmp_path / "farms.csv"


def of_site(rows, site):
    return rows[rows["site"] == site].drop(columns="site").reset_index(drop=True)


def test_rows_for_each_farm_and_the_total_and_the_leader_is_named(command, path, table):
    code, out, said = command("ahead", path, *FLAGS)
    rows = pd.read_csv(io.StringIO(out))
    assert (code, said.count(" leads ")) == (0, 1)
    assert "north leads south by about 40 minutes" in said
    assert list(rows)[:3] == ["site", "timestamp", "lead_minutes"]
    assert rows["site"].tolist() == np.repeat([*FLEET, "total"], LEADS).tolist() * ROWS
    with pytest.warns(UserWarning, match="north leads south"):
        from_python = windramp.ahead(table, fleet=FLEET, model_step_minutes=10)
    pd.testing.assert_frame_equal(
        rows.drop(columns="timestamp"), from_python.drop(columns="timestamp"), atol=1e-9
    )


def test_pieces_of_any_size_give_the_batch_with_neighbours(table, monkeypatch):
    table.loc[300:330, "north"] = np.nan
    batch = neighbours.with_neighbours(own_aheads(table[["north", "south"]].to_numpy().T))
    monkeypatch.setattr(neighbours, "_ISSUES_AT_ONCE", 3 * 50)
    rows = windramp.ahead(table, fleet={"north": 100, "south": 100}, model_step_minutes=10)
    expected = pd.concat(batch.aheads["farm1"].export(pd.DatetimeIndex(table["timestamp"])))
    pd.testing.assert_frame_equal(of_site(rows, "south"), expected, check_exact=True)


@pytest.mark.parametrize("step", [10, None])
def test_without_neighbours_each_farm_and_the_sum_are_as_on_their_own(table, step):
    rows = windramp.ahead(table, fleet=FLEET, neighbours=False, model_step_minutes=step)
    table["total"] = table[list(FLEET)].sum(axis=1)
    for site, capacity_mw in {**FLEET, "total": 210}.items():
        alone = windramp.ahead(
            table[["timestamp", site]], capacity_mw, power_column=site, model_step_minutes=step
        )
        pd.testing.assert_frame_equal(of_site(rows, site), alone, atol=0.002)


def test_a_missing_farm_is_bridged_if_small_and_else_withdraws_the_total(table):
    whole = of_site(windramp.ahead(table, fleet=FLEET, model_step_minutes=10), "total")
    table.loc[100:102, "islet"] = table.loc[200:204, "north"] = np.nan
    with pytest.warns(UserWarning, match="steps, the total") as said:
        total = of_site(windramp.ahead(table, fleet=FLEET, model_step_minutes=10), "total")
    notes = " ".join(str(one.message) for one in said)
    assert "At 3 of 864 steps, the total estimates" in notes
    assert "At 5 of 864 steps, the total has no forecast" in notes
    assert total.index[total["q50_mw"].isna()].tolist() == list(range(200 * LEADS, 205 * LEADS))
    assert (total["q50_mw"] - whole["q50_mw"])[100 * LEADS : 103 * LEADS : LEADS].abs().max() < 2


def test_farms_that_never_overlap_have_bands_and_no_total(table):
    table.loc[400:, "north"] = table.loc[:399, "south"] = np.nan
    rows = windramp.ahead(table, fleet=FLEET, model_step_minutes=10)
    issued = (rows.groupby("site")["q50_mw"].count() // LEADS).to_dict()
    assert issued == {"north": 400, "south": ROWS - 400, "islet": ROWS, "total": 0}


def test_from_leaves_rows_out_and_changes_none(command, path):
    whole, later = (
        command("ahead", path, *FLAGS, *more).out for more in ((), ("--from", "2025-03-05"))
    )
    body = later.split("\n", 1)[1]
    assert body.startswith("north,2025-03-05T00:00:00Z,10,")
    assert whole.endswith(body)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ((*FLAGS, "--from", "2026-01-01"), "No farm has a good sample"),
        (("--fleet", "north=100,south=40"), "south: Power is far above the capacity of 40 MW"),
        (("--capacity", 100, "--no-neighbours"), "Give --fleet"),
    ],
)
def test_what_cannot_be_done_is_refused_before_anything_is_written(command, path, flags, cause):
    code, out, said = command("ahead", path, *flags)
    assert (code != 0, out, cause in said) == (True, "", True)


@pytest.mark.parametrize("name", ["fleet.csv", "year=2025.csv"])
def test_the_list_of_farms_is_never_written_over(command, path, tmp_path, name):
    (listed := tmp_path / name).write_text("north,100\nsouth,100\n")
    assert "is the input file" in command("ahead", path, "--fleet", listed, "--out", listed).err
    assert listed.read_text() == "north,100\nsouth,100\n"
