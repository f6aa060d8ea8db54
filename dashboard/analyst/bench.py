"""What one browser tab is working on. Score, Replay, Events and Train all share it."""

from dataclasses import dataclass, field

import streamlit as st

from dashboard.analyst.history import History
from dashboard.analyst.playback import Playback
from dashboard.analyst.threshold_trial import ThresholdTrial
from dashboard.analyst.upload import Upload

# A site's id cannot hold a space, so neither can be taken for one.
OWN_FILE, SAMPLE = "own file", "the sample"


@dataclass
class Bench:
    """The data that a tab has chosen and loaded, and where its replay stands."""

    choice: str | None = None
    """OWN_FILE, SAMPLE or a site's id. Until the user chooses, each page has its own default."""
    uploads: dict[str, Upload] = field(default_factory=dict)
    history: History | None = None
    playback: Playback | None = None
    trial: ThresholdTrial | None = None

    def put(self, upload: Upload) -> None:
        """Keep an upload in place of the last one of its kind, and choose it."""
        self.choice = SAMPLE if upload.simulated else OWN_FILE
        self.uploads[self.choice] = upload


def bench() -> Bench:
    """This tab's work, which starts empty."""
    found: Bench = st.session_state.setdefault("bench", Bench())
    return found
