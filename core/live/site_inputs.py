"""The inputs that a running site holds: those about the present and the future."""

import numpy as np

from core.inputs import Input, Inputs
from core.instants import DAY

KEPT_BEHIND = DAY
"""A value may last this long, and the one before is needed to interpolate from."""


def news_in(arrived: Input, held: Input | None, present: int) -> Input:
    """What is worth storing. Polled sources repeat themselves, and most of it is known."""
    arrived = arrived.where(arrived.about >= present - KEPT_BEHIND)
    if not held or not arrived or held.unit != arrived.unit:
        return arrived
    near = held.where(slice(held.about.searchsorted(arrived.about[0]), None))
    newest = dict(zip(_keys(near), near.values.tolist(), strict=True))
    known = np.array([newest.get(key, np.nan) for key in _keys(arrived)])
    return arrived.where(known != arrived.values)


def with_news(inputs: Inputs, name: str, news: Input, present: int) -> Inputs:
    """Add values, and forget those that no forecast from `present` on can need."""
    held = inputs.get(name)
    if held and held.unit == news.unit:
        news = held.where(held.about >= present - KEPT_BEHIND).joined(news)
    return {**inputs, name: news}


def _keys(one: Input) -> "zip[tuple[int, int, int]]":
    return zip(one.about.tolist(), one.length.tolist(), one.issued.tolist(), strict=True)
