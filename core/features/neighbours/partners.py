"""Whom each member listens to, found without coordinates and without comparing all pairs.

A member starts with those listed next to it. It has a few others on trial, and at each review the
best of them may take the place of its least useful partner.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from core.arrays import Indices, compiled
from core.features.band.layout import Records
from core.features.neighbours.layout import MEMBER, NEVER, NOBODY, Pace

REVIEW_STEPS = 144

# Chosen on the training part of the Taiwan farms.
_TRIALS_KEPT = 4
_PROVEN_AGE = 250.0
"""A trial or a partner that has met fewer outcomes is not judged yet."""
_DOUBT = 300.0
"""A trial with this many outcomes counts for half of what it seems to be worth."""

_LEAST_CORRELATION = 0.1
_LEAST_STANDARD_ERRORS = 5
_ABOVE_SIMULTANEOUS = 1.3


def fresh_members(member_ids: Sequence[str], known: Records | None = None) -> Records:
    """Members that know nothing, but for those in `known`, whose order may differ."""
    members = np.zeros(len(member_ids), MEMBER)
    members["key"] = [_key(name) for name in member_ids]
    for name in ("index", "heard_index", "sound_index", "waiting_index", "band_index"):
        members[name] = NEVER
    members["sources"] = members["trials"] = NOBODY
    if known is not None:
        _carry_over(known, members)
    members["sources"][:, 0] = np.arange(len(members))
    _fill_vacancies(members)
    return members


def _key(member_id: str) -> int:
    digest = hashlib.blake2b(member_id.encode(errors="replace"), digest_size=8).digest()
    return int.from_bytes(digest, "little")


def _carry_over(known: Records, members: Records) -> None:
    places = {key: place for place, key in enumerate(members["key"].tolist())}
    # The last entry is for NOBODY.
    moved = np.array([*(places.get(key, NOBODY) for key in known["key"].tolist()), NOBODY])
    stayed = moved[:-1] != NOBODY
    if stayed.any():
        members[moved[:-1][stayed]] = known[stayed]
        members["index"] = known["index"][0]
        for name in ("sources", "trials"):
            members[name] = moved[members[name]]


@compiled
def _fill_vacancies(members: Records) -> None:
    for place, one in enumerate(members):
        turn = 0
        for seat in range(1, len(one.sources)):
            if one.sources[seat] < 0:
                _seat(one, seat, -1)
            while one.sources[seat] < 0 and turn < 2 * len(members):
                other = _listed_near(place, turn)
                turn += 1
                if 0 <= other < len(members) and not _is_taken(one, other):
                    _seat(one, seat, other)


@compiled
def _listed_near(place: int, turn: int) -> int:
    return place + (turn // 2 + 1) * (1 if turn % 2 else -1)


@compiled
def _is_taken(one: Any, other: int) -> bool:
    return other in one.sources or other in one.trials


@compiled
def _seat(one: Any, seat: int, other: int) -> None:
    signals = len(one.signals)
    one.sources[seat], one.source_age[seat] = other, 0
    one.weights[:, seat * signals : (seat + 1) * signals] = 0
    one.lagged_sums[seat] = 0


@compiled
def review(members: Records, pace: Pace) -> None:
    """Promote each member's best trial if it has earned that, and begin new trials."""
    if len(members) <= len(members[0].sources):
        return
    for place, one in enumerate(members):
        promise = ((one.trial_sums**2).sum(axis=1) / (one.trial_age + _DOUBT) ** 2) / len(pace.kept)
        promise[one.trials < 0] = -1
        ranked, worth = np.argsort(-promise, kind="mergesort"), _worth(one, pace)
        useful = np.argsort(-worth, kind="mergesort") + 1
        for seat in useful[::-1]:
            silent = one.index - members[one.sources[seat]].heard_index > 2 * _PROVEN_AGE
            if one.source_age[seat] >= _PROVEN_AGE or silent or worth[seat - 1] == 0:
                best = ranked[0]
                if one.trial_age[best] >= _PROVEN_AGE and promise[best] > worth[seat - 1]:
                    _seat(one, seat, one.trials[best])
                    one.trials[best] = -1
                break
        one.trials[ranked[_TRIALS_KEPT:]] = -1
        _begin_trials(members, place, useful)


@compiled
def _worth(one: Any, pace: Pace) -> Any:
    return (one.weights[pace.trial_lead] ** 2).reshape(len(one.sources), -1).sum(axis=1)[1:]


@compiled
def _begin_trials(members: Records, place: int, useful: Indices) -> None:
    """A good partner's partners are likely to be near. Besides, every member gets its turn."""
    one = members[place]
    for seat in range(len(one.trials)):
        if one.trials[seat] >= 0:
            continue
        one.trial_age[seat], one.trial_sums[seat] = 0, 0
        if seat % 3 == 0:
            theirs = members[one.sources[useful[seat // 3 % 3]]].sources
            other = theirs[(one.index // REVIEW_STEPS + seat) % len(theirs)]
            if not _is_taken(one, other):
                one.trials[seat] = other
                continue
        for _ in range(min(len(members), len(one.sources) + len(one.trials))):
            other = _listed_near(place, one.next_trial) % len(members)
            one.next_trial = (one.next_trial + 1) % len(members)
            if not _is_taken(one, other):
                one.trials[seat] = other
                break


def leading_partners(members: Records, pace: Pace) -> tuple[Indices, Indices]:
    """For each member, the partner that clearly leads it or NOBODY, and by how many minutes.

    A partner leads if its changes go with the member's later ones better than chance allows, and
    markedly better than with those at the same time. The closest match is named.
    """
    count, sources = members["lagged_count"].astype(np.float64), members["sources"]
    squares = members["lagged_sums"][:, 0, 0] / count.clip(min=1)
    sizes = np.sqrt(squares[:, None] * squares[sources[:, 1:]]) * count[:, None]
    match = members["lagged_sums"][:, 1:] / (sizes[..., None] + 1e-9)
    lag_minutes = int(pace.minutes) * pace.lag_stride
    match = match[..., : int(pace.lead_steps[-1]) // pace.lag_stride + 1]
    lags, peak = match.argmax(axis=2), match.max(axis=2)
    least = np.maximum(_LEAST_CORRELATION, _LEAST_STANDARD_ERRORS / np.sqrt(count.clip(min=1)))
    clear = (peak >= least[:, None]) & (peak >= _ABOVE_SIMULTANEOUS * match[..., 0])
    chosen = np.arange(len(members)), np.where(clear, peak, 0).argmax(axis=1)
    return np.where(clear[chosen], sources[:, 1:][chosen], NOBODY), lags[chosen] * lag_minutes
