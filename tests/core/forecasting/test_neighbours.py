from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from core.evaluation.band_scores import cover, large_moves, later, pinball_loss
from core.features.neighbours.layout import PARTNERS
from core.forecasting.ahead import Ahead
from core.forecasting.neighbours import Leader, Neighbourhood, with_neighbours
from core.instants import MINUTE, micros_of
from tests.fleets import STEP, front, own_aheads
from tests.power import START
from trained_models.fleet_data import fleet_of

DAYS = 30
ROWS = DAYS * 144
LEARNT = ROWS // 2
STARTS = micros_of(START) + 10 * MINUTE * np.arange(ROWS)
HALF_HOUR = 1
"""Its position among the leads."""
FARMS = front([0, 40, None], DAYS)


@pytest.fixture(scope="module")
def own():
    return own_aheads(FARMS)


@pytest.fixture(scope="module")
def near(own):
    return with_neighbours(own)


def bands(ahead, rows=slice(LEARNT, -3)):
    return ahead.at_steps(STARTS[rows])["quantiles_pu"][:, HALF_HOUR]


def gain(own, near, farm_mw, rows=slice(LEARNT, -3)):
    outcome = later(farm_mw / 100, 3)[rows]
    return 1 - pinball_loss(outcome, bands(near, rows)) / pinball_loss(outcome, bands(own, rows))


def streamed(group, aheads, starts):
    """What each member was issued, step by step."""
    issued = [ahead.at_steps(starts) for ahead in aheads.values()]
    return [
        group.advance(
            start,
            [None if np.isnan(one["p_fall"][row, 0]) else one[row : row + 1] for one in issued],
        )
        for row, start in enumerate(starts.tolist())
    ]


def taught(aheads, rows=ROWS):
    group = Neighbourhood(list(aheads), STEP)
    issues = np.stack([ahead.at_steps(STARTS[:rows]) for ahead in aheads.values()], axis=1)
    group.advance_rows(STARTS[:rows], issues)
    return group


def test_the_farm_that_a_front_reaches_first_is_named_with_its_lead(near):
    assert near.leaders == [None, Leader(member=0, minutes=40), None]


def test_the_follower_gains_much_and_keeps_its_cover(own, near):
    assert gain(own["farm1"], near.aheads["farm1"], FARMS[1]) > 0.35
    outcome = later(FARMS[1] / 100, 3)[LEARNT:-3]
    assert cover(outcome, bands(near.aheads["farm1"])) == pytest.approx(0.9, abs=0.03)


def test_the_chances_follow_the_shift_and_get_better(own, near):
    before, after = own["farm1"].issues[LEARNT:-3], near.aheads["farm1"].issues[LEARNT:-3]
    shift = (after["quantiles_pu"] - before["quantiles_pu"])[:, HALF_HOUR, 2]
    moves = large_moves(FARMS[1] / 100, 3)
    for name, way, came in zip(("p_fall", "p_rise"), (-1, 1), moves, strict=True):
        was, now = before[name][:, HALF_HOUR], after[name][:, HALF_HOUR]
        assert (now >= was)[way * shift > 0.1].all()
        assert (now <= was)[way * shift < -0.1].all()
        moved = way * (after["quantiles_pu"][:, HALF_HOUR, 2] - after["power_pu"])
        assert now[moved >= 0.2].min() >= 0.5
        assert ((now - came[LEARNT:-3]) ** 2).sum() < 0.8 * ((was - came[LEARNT:-3]) ** 2).sum()


def test_bands_never_cross_or_leave_the_range_and_chances_never_shrink(near):
    for ahead in near.aheads.values():
        quantiles = ahead.issues["quantiles_pu"]
        assert (np.diff(quantiles, axis=2) >= 0).all()
        assert 0 <= quantiles.min() <= quantiles.max() <= 1
        for chances in (ahead.issues["p_fall"], ahead.issues["p_rise"]):
            assert (np.diff(chances, axis=1, prepend=0, append=1) >= 0).all()


def test_unrelated_sites_get_no_worse_and_have_no_leader():
    farms = front([None] * 6, DAYS, seed=1)
    own = own_aheads(farms)
    near = with_neighbours(own)
    assert near.leaders == [None] * 6
    for name, farm in zip(own, farms, strict=True):
        assert gain(own[name], near.aheads[name], farm, slice(0, -3)) > -0.005


def test_farms_that_move_together_have_no_leader():
    assert with_neighbours(own_aheads(front([0, 0, 0], 10))).leaders == [None] * 3


@pytest.mark.parametrize("minutes", [1, 7, 120])
def test_a_leader_is_followed_at_any_step(minutes):
    step, delay = timedelta(minutes=minutes), 20 if minutes == 1 else 1
    leader = front([0], 10)[0] / 100
    fleet = fleet_of(np.column_stack([leader, np.roll(leader, delay)]), step)
    group, issues = Neighbourhood(fleet.names, step), fleet.issues.copy()
    group.advance_rows(fleet.starts, issues)
    assert group.leaders() == [None, Leader(0, delay * minutes)]
    assert np.isfinite(issues["quantiles_pu"]).all()
    assert (issues["quantiles_pu"] != fleet.issues["quantiles_pu"])[:, 1].any()


def test_later_data_changes_nothing_that_was_issued(near):
    changed = FARMS.copy()
    changed[:, LEARNT:] = front([40, 0, 0], DAYS, seed=2)[:, LEARNT:]
    for name, ahead in with_neighbours(own_aheads(changed)).aheads.items():
        assert ahead.issues[:LEARNT].tobytes() == near.aheads[name].issues[:LEARNT].tobytes()


def test_a_stream_that_restarts_and_skips_steps_equals_the_batch():
    farms = front([10 * (farm % 5) for farm in range(PARTNERS + 4)], 6)
    farms[np.random.default_rng(0).random(farms.shape) < 0.03] = np.nan
    farms[:, 280:300] = farms[3, :400] = np.nan
    own = own_aheads(farms)
    batch, state, rows = with_neighbours(own), None, []
    for starts in np.array_split(np.delete(STARTS[: 6 * 144], slice(280, 290)), 7):
        group = Neighbourhood(list(own), STEP, state)
        rows += streamed(group, own, starts)
        state = group.state()
    for place, ahead in enumerate(batch.aheads.values()):
        issued = b"".join(row[place].tobytes() for row in rows if row[place] is not None)
        assert issued == ahead.issues.tobytes()
    assert group.leaders() == batch.leaders
    assert batch.aheads["farm4"].issues.tobytes() != own["farm4"].issues.tobytes()


def test_a_leader_is_found_wherever_it_is_listed():
    farms = front([0, *[None] * 3 * PARTNERS, 30], 20)
    assert with_neighbours(own_aheads(farms)).leaders[-1] == Leader(0, 30)


@pytest.mark.parametrize("fault", ["trip", "frozen", "missing"])
def test_a_fault_at_the_leader_does_not_move_the_follower(own, near, fault):
    moves = later(FARMS[0], 11) - FARMS[0] < -25
    first = LEARNT + np.flatnonzero((moves & (FARMS[0] > 50) & (FARMS[0] < 80))[LEARNT:])[0]
    farms = FARMS.copy()
    faulty = {"trip": 0, "frozen": FARMS[0, first], "missing": np.nan}[fault]
    farms[0, first + 1 : first + 11] = faulty
    misled = with_neighbours(own_aheads(farms)).aheads["farm1"]
    # A value counts as frozen from its second repeat on.
    during, after = (
        slice(first + 1 + (fault == "frozen"), first + 11),
        slice(first + 11, first + 17),
    )
    assert np.abs(bands(misled, during) - bands(own["farm1"], during)).max() < 0.005
    informed = bands(near.aheads["farm1"], after)[:, 2]
    off, off_alone = (np.abs(bands(one, after)[:, 2] - informed) for one in (misled, own["farm1"]))
    assert off.sum() < off_alone.sum()


def test_a_member_whose_partners_are_all_missing_keeps_its_own_issue(own):
    mine = own["farm1"].issues[LEARNT : LEARNT + 1]
    issued = taught(own, LEARNT).advance(int(STARTS[LEARNT]), [None, mine, None])
    assert [one if one is None else one.tobytes() for one in issued] == [None, mine.tobytes(), None]


def test_the_newest_step_can_be_given_again_and_teaches_nothing(own):
    group, starts = taught(own, LEARNT), STARTS[LEARNT : LEARNT + 1]
    first = streamed(group, own, starts)[0]
    state = group.state()
    again = streamed(group, own, starts)[0]
    assert group.state() == state
    np.testing.assert_allclose(again[1]["quantiles_pu"], first[1]["quantiles_pu"], atol=0.002)


def test_going_back_in_time_forgets_the_future(own):
    group = taught(own)
    streamed(group, own, STARTS[:1])
    assert group.state() == taught(own, 1).state()


def test_what_was_learnt_survives_a_change_of_members(own):
    state = taught(own).state()
    assert Neighbourhood(["new", "farm1", "farm0"], STEP, state).leaders() == [
        None,
        Leader(2, 40),
        None,
    ]
    assert Neighbourhood(["farm1", "new"], STEP, state).leaders() == [None, None]


def test_a_state_that_does_not_fit_starts_afresh(own):
    state, names = taught(own).state(), list(own)
    for unfit in (b"", state[:-1], state[:99] + bytes([state[99] ^ 1]) + state[100:]):
        assert Neighbourhood(names, STEP, unfit).state() == Neighbourhood(names, STEP).state()
    assert Neighbourhood(names, timedelta(minutes=15), state).leaders() == [None] * 3


def test_the_state_grows_in_line_with_the_members():
    small, large = (len(Neighbourhood(list(map(str, range(n))), STEP).state()) for n in (20, 1000))
    assert large <= 50 * small < 1000 * 7000


def test_the_batch_leaves_its_input_alone_and_takes_a_member_without_issues(own):
    before = own["farm1"].issues.tobytes()
    empty = replace(own["farm0"], issues=own["farm0"].issues[:0])
    assert len(with_neighbours({**own, "empty": empty}).aheads["empty"]) == 0
    assert own["farm1"].issues.tobytes() == before
    with pytest.raises(ValueError, match="one step"):
        with_neighbours({**own, "other": Ahead(empty.issues, timedelta(minutes=15))})
