"""Whether a site's stored history comes from the data that its settings name now."""

import os
from dataclasses import dataclass
from pathlib import Path

from core.live.feeds.catalog import SiteFeed
from core.live.feeds.feed import Position
from core.live.feeds.tail import was_read_up_to


@dataclass(frozen=True)
class Origin:
    """Names a site's data, for the database and for messages."""

    text: str
    path: Path | None
    from_state: str
    """The same with its file named from the state folder, which holds if both move together."""

    @classmethod
    def of(cls, feed: SiteFeed, capacity_mw: float | None, state: Path) -> "Origin":
        """The origin of a site whose state is kept in the folder `state`."""
        text = f"{feed.origin} at {f'{capacity_mw:g} MW' if capacity_mw else 'its own capacity'}"
        if feed.path is None or feed.path.anchor != state.absolute().anchor:
            return cls(text, feed.path, text)
        return cls(text, feed.path, text.replace(str(feed.path), os.path.relpath(feed.path, state)))

    def continues(self, text: str, from_state: str | None, position: Position) -> bool:
        """Compare with what was stored. A file of the same name and content has only moved."""
        if text == self.text or from_state == self.from_state:
            return True
        if self.path is None:
            return False
        kind, _, rest = self.text.partition(str(self.path))
        alike = text.startswith(kind) and text.endswith(f"{os.sep}{self.path.name}{rest}")
        return alike and was_read_up_to(self.path, position)
