"""What one browser tab is working on. Score, Replay, Events and Train all share it."""

from dataclasses import dataclass, field

import streamlit as st

from core.evaluation.selection import Selection
from dashboard.analyst.history import History
from dashboard.analyst.playback import Playback
from dashboard.analyst.recent_uploads import same_data
from dashboard.analyst.saved_uploads import SavedUpload
from dashboard.analyst.study import Study
from dashboard.analyst.threshold_trial import ThresholdTrial
from dashboard.analyst.upload import Upload

# A site's id cannot hold a space, so none of these can be taken for one.
OWN_FILE, SAMPLE, SAVED, LOST = "own file", "the sample", "saved file", "lost data"


@dataclass(frozen=True)
class Lost:
    """Data that an address names, and that the server does not have."""

    query: dict[str, str]
    why: str


@dataclass
class Bench:
    """The data that a tab has chosen and loaded, and where its replay stands."""

    choice: str | None = None
    """One of the four above, or a site's id. Until the user chooses, each page has its default."""
    uploads: dict[str, Upload] = field(default_factory=dict)
    selections: dict[str, Selection] = field(default_factory=dict)
    """By choice, as the uploads are."""
    saved: SavedUpload | None = None
    """The record of the upload under SAVED."""
    lost: Lost | None = None
    remarks: list[str] = field(default_factory=list)
    """What could not be done as a link asked. They stay until other data is chosen."""
    rival_id: str | None = None
    """The model that Score compares with."""
    history: History | None = None
    study: Study | None = None
    playback: Playback | None = None
    trial: ThresholdTrial | None = None

    @property
    def selection(self) -> Selection:
        """The days and marked periods of the chosen data."""
        return self.selections.get(self.choice or "", Selection())

    def select(self, selection: Selection) -> None:
        """Change them."""
        assert self.choice is not None
        self.selections[self.choice] = selection

    def choose(self, choice: str) -> None:
        """Turn to other data, or to a site's newest history."""
        self.choice, self.history, self.remarks = choice, None, []

    def put(self, upload: Upload) -> None:
        """Keep an upload in place of the last one of its kind, and choose it.

        The same file keeps its selection. With other answers, a saved one is no longer that.
        """
        before = self.uploads.get(self.choice or "")
        selection = self.selection if before and before.content is upload.content else Selection()
        if not (self.choice == SAVED and before and same_data(before, upload)):
            self.choose(SAMPLE if upload.simulated else OWN_FILE)
        assert self.choice is not None
        self.uploads[self.choice] = upload
        self.select(selection)

    def put_saved(self, saved: SavedUpload, upload: Upload) -> None:
        """Choose a saved upload, with its marked periods."""
        self.choose(SAVED)
        self.saved, self.uploads[SAVED] = saved, upload
        self.select(Selection(periods=saved.periods))

    def lose(self, query: dict[str, str], why: str) -> None:
        """Show no data at all, and say why."""
        self.choose(LOST)
        self.lost = Lost(query, why)


def bench() -> Bench:
    """This tab's work, which starts empty."""
    found: Bench = st.session_state.setdefault("bench", Bench())
    return found
