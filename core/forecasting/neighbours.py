"""Members of a group warn each other: each one's band is sharpened by the others' recent changes.

A stream and a batch take the same path, so they agree to the last bit.
"""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Indices
from core.features.band.layout import Records
from core.features.neighbours.layout import HINT_RECORD, MEMBER, NOBODY, pace_of
from core.features.neighbours.learning import describe
from core.features.neighbours.partners import (
    REVIEW_STEPS,
    fresh_members,
    leading_partners,
    review,
)
from core.forecasting.ahead import Ahead, Issues, issue_record
from core.forecasting.sharpening import Aim, corrections, hint_matrix, sharpen, shipped_shaper
from core.instants import TICK

_STATE_VERSION = 1
"""Raise it when a field of the state changes its meaning. A change of layout is noticed anyway."""
_SEAL_BYTES = 4
_ISSUES_AT_ONCE = 32_768


class Leader(NamedTuple):
    """A position among the members, and about how far ahead that one runs."""

    member: int
    minutes: int


class Sharpened(NamedTuple):
    """Each member's issues with its neighbours' help, and who led it at the end."""

    aheads: dict[str, Ahead]
    leaders: list[Leader | None]


class Neighbourhood:
    """Learns which members foretell which, and sharpens their issues once that has proved right."""

    def __init__(
        self, member_ids: Sequence[str], step: timedelta, state: bytes | None = None
    ) -> None:
        """`state` is from `state()`. Members that are not in it start afresh, as all do if it does
        not fit.
        """
        if not 0 < len(set(member_ids)) == len(member_ids):
            raise ValueError("a group needs members, whose ids differ")
        self._ids, self._step, self._pace = list(member_ids), step, pace_of(step)
        self._layout_check = zlib.crc32(repr((_STATE_VERSION, step, MEMBER.descr)).encode())
        self._members = fresh_members(member_ids, self._unsealed(state or b""))

    def advance(self, start: int, issues: Sequence[Issues | None]) -> list[Issues | None]:
        """Take in each member's own issue for one step, or None, and return them sharpened.

        `start` is in microseconds, and steps may be skipped. The newest step can be given again,
        with issues that were renewed or came late: nothing is learnt from that. An earlier one
        starts the group afresh, since what it has learnt would then come from the future.
        """
        if len(issues) != len(self._ids):
            raise ValueError("there must be one entry for each member")
        record = issue_record(self._step)
        given = [place for place, one in enumerate(issues) if one is not None]
        row = np.zeros((1, len(issues)), record)
        row["quantiles_pu"] = np.nan
        # Joining bytes is many times faster than joining records.
        row[0, given] = np.frombuffer(
            b"".join([one.tobytes() for one in issues if one is not None]), record
        )
        self.advance_rows(np.array([start]), row)
        return [None if one is None else row[:, place] for place, one in enumerate(issues)]

    def advance_rows(self, starts: Indices, issues: Issues) -> None:
        """The same for many steps, in place. `issues` is by step and member, NaN where none."""
        shaper = shipped_shaper()
        for rows, hints, learns in self.hints(starts, issues):
            part = issues[rows]
            bands = np.ascontiguousarray(part["quantiles_pu"])
            chances = np.stack([part["p_fall"], part["p_rise"]], axis=-1)
            matrix = hint_matrix(hints).reshape(hints.size, -1)
            outputs = corrections(shaper, matrix, hints["say"].ravel()).reshape(*hints.shape, -1)
            steps = starts[rows] // (self._step // TICK), learns, _power(part)
            sharpen(self._members, self._pace, *steps, hints, outputs, Aim(), bands, chances)
            chances = np.maximum.accumulate(chances, axis=2)
            issues["quantiles_pu"][rows] = bands
            issues["p_fall"][rows], issues["p_rise"][rows] = chances[..., 0], chances[..., 1]

    def hints(self, starts: Indices, issues: Issues) -> Iterator[tuple[Indices, Records, bool]]:
        """Learn from such steps. Yields some rows, their hints, and whether they were new."""
        indices = starts // (self._step // TICK)
        if (np.diff(indices) <= 0).any():
            raise ValueError("starts must ascend by at least a step")
        power_pu = _power(issues)
        # A step at which nobody is heard is the same as one that is skipped.
        heard = np.flatnonzero(~np.isnan(power_pu).all(axis=1))
        if not len(heard):
            return
        if indices[heard[0]] < self._newest:
            self._members = fresh_members(self._ids)
        again = indices[heard] == self._newest
        cuts = np.flatnonzero(np.diff(indices[heard] // REVIEW_STEPS) | again[:-1]) + 1
        for first, stop in pairwise([0, *cuts.tolist(), len(heard)]):
            rows = heard[first:stop]
            if indices[rows[0]] // REVIEW_STEPS > self._newest // REVIEW_STEPS:
                review(self._members, self._pace)
            hints = np.zeros((len(rows), len(self._ids), len(self._pace.lead_steps)), HINT_RECORD)
            capacity_mw, bands = issues["capacity_mw"][rows], issues["quantiles_pu"][rows]
            describe(
                self._members, self._pace, indices[rows], power_pu[rows], capacity_mw, bands, hints
            )
            yield rows, hints, not again[first]

    def leaders(self) -> list[Leader | None]:
        """For each member, the one whose changes it has lately followed, if one clearly leads."""
        places, minutes = leading_partners(self._members, self._pace)
        return [
            None if place == NOBODY else Leader(place, ahead)
            for place, ahead in zip(places.tolist(), minutes.tolist(), strict=True)
        ]

    def state(self) -> bytes:
        """All that has been learnt and all that waits for its outcome, in 4.3 KB a member."""
        body = self._members.tobytes()
        return self._seal(body) + body

    @property
    def _newest(self) -> int:
        return int(self._members["index"][0])

    def _seal(self, body: bytes) -> bytes:
        return zlib.crc32(body, self._layout_check).to_bytes(_SEAL_BYTES, "little")

    def _unsealed(self, state: bytes) -> Records | None:
        seal, body = state[:_SEAL_BYTES], state[_SEAL_BYTES:]
        return np.frombuffer(body, MEMBER) if body and seal == self._seal(body) else None


def rows_at_once(members: int) -> int:
    """How many steps of a group to hold in memory."""
    return max(_ISSUES_AT_ONCE // members, 1)


def with_neighbours(aheads: Mapping[str, Ahead]) -> Sharpened:
    """Sharpen the first issue of every step, exactly as a live group would have."""
    steps = {ahead.step for ahead in aheads.values()}
    if len(steps) != 1:
        raise ValueError("the members must share one step")
    group = Neighbourhood(list(aheads), steps.pop())
    own_starts = [np.unique(ahead.issues["start"]) for ahead in aheads.values()]
    found = [ahead.at_steps(own) for ahead, own in zip(aheads.values(), own_starts, strict=True)]
    starts, at_once = np.unique(np.concatenate(own_starts)), rows_at_once(len(aheads))
    whole = [replace(ahead, issues=one) for ahead, one in zip(aheads.values(), found, strict=True)]
    for first in range(0, len(starts), at_once):
        part = starts[first : first + at_once]
        spans = [slice(*own.searchsorted([part[0], part[-1] + 1])) for own in own_starts]
        pieces = [
            replace(one, issues=one.issues[span]) for one, span in zip(whole, spans, strict=True)
        ]
        issues = np.stack([piece.at_steps(part) for piece in pieces], axis=1)
        group.advance_rows(part, issues)
        for place, piece in enumerate(pieces):
            piece.issues[:] = issues[part.searchsorted(piece.issues["start"]), place]
    return Sharpened(dict(zip(aheads, whole, strict=True)), group.leaders())


def _power(issues: Issues) -> Floats:
    return np.where(np.isnan(issues["quantiles_pu"][..., 0, 0]), np.nan, issues["power_pu"])
