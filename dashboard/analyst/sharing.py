"""The controls that save an upload, list and delete the saved ones, and give a link to a view."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import PurePath

import streamlit as st

from core.errors import InputError
from dashboard import session, text
from dashboard.analyst.address import saved_uploads
from dashboard.analyst.bench import OWN_FILE, SAMPLE, SAVED, bench
from dashboard.analyst.blocks import show_problem
from dashboard.analyst.saved_uploads import (
    LONGEST_TITLE,
    MOST_BYTES,
    SavedUpload,
    size_words,
)
from dashboard.analyst.upload import Upload
from dashboard.analyst.view_query import query_text

_PROBLEM, _DOOMED = "saving_problem", "deleting_upload"
_NOT_LASTING = (
    "This server was started without a state folder, so saved files and links to them will not "
    "outlive it. Start it with `--state DIR` to keep them."
)


def show_link(query: Mapping[str, str], *, disabled: bool = False) -> None:
    """Show the button that gives the link to a view, or says why there is none yet."""
    with st.popover("Link", icon=":material/link:", disabled=disabled):
        if disabled:
            return
        if "upload" in query:
            st.write("This file, with these answers, is not saved. Save it to get a link.")
            return
        st.caption("This opens the same view for anyone who can reach this server.")
        st.code(f"{st.context.url}?{query_text(query)}", language=None, wrap_lines=True)
        if "saved" in query and not _lasts():
            st.caption(_NOT_LASTING)


def show_saving(upload: Upload | None) -> None:
    """Show the button that saves `upload`, if one is ready, and lists all saved files."""
    state, allowed = bench(), session.current_user().may_change
    saved = state.saved if upload and state.choice == SAVED else None
    unsaved = upload if state.choice in (OWN_FILE, SAMPLE) else None
    new_marks = saved is not None and saved.periods != state.selection.periods
    label = "Save" if allowed and (unsaved or new_marks) else "Saved files"
    with st.popover(label, icon=":material/save:", key="saving"), st.container(width=520):
        if problem := st.session_state.pop(_PROBLEM, None):
            show_problem(problem)
        if not allowed:
            st.caption("You are signed in as a viewer. Only operators can save and delete files.")
        elif unsaved:
            _save_form(unsaved)
        elif saved and new_marks:
            st.write("The marked periods differ from those saved with this file.")
            st.button("Save these periods", type="primary", on_click=_guarded(_save_periods))
        elif saved:
            st.success(f"Saved as **{text.plain(saved.title)}**. “Link” shares a view of it.")
        if not _lasts():
            st.warning(_NOT_LASTING, icon=":material/timer:")
        _list(allowed=allowed)


def _lasts() -> bool:
    return session.monitor().settings.server.state is not None


def _guarded(change: Callable[[], None]) -> Callable[[], None]:
    """A button's action that only those who may change things get, and that keeps its error."""

    def act() -> None:
        try:
            if not session.current_user().may_change:
                raise InputError("Only operators can save and delete files.")
            change()
        except InputError as error:
            st.session_state[_PROBLEM] = error

    return act


def _save_form(upload: Upload) -> None:
    key = f"title_{upload.key}"

    def save() -> None:
        state, user, now = bench(), session.current_user().name, session.monitor().clock()
        selection, title = state.selection, st.session_state[key]
        saved = saved_uploads().save(upload, title, selection.periods, user=user, now=now)
        state.uploads.pop(state.choice or "", None)
        state.put_saved(saved, upload)
        state.select(selection)

    st.write("Keep this file on the server with your answers and marked periods, for all users.")
    with (
        st.form("save_upload", border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        wish = " ".join([*(value for _, value in upload.options.where), PurePath(upload.name).stem])
        st.text_input("Save as", wish[:LONGEST_TITLE], max_chars=LONGEST_TITLE, key=key)
        st.form_submit_button("Save file", type="primary", on_click=_guarded(save))


def _save_periods() -> None:
    state = bench()
    assert state.saved is not None
    state.saved = saved_uploads().save_periods(state.saved.id, state.selection.periods)


def _delete(upload_id: str) -> None:
    saved_uploads().delete(upload_id)
    state = bench()
    if state.saved and state.saved.id == upload_id:
        upload, selection = state.uploads[SAVED], state.selection
        if state.choice == SAVED:
            # The tab goes on with its own copy, which can be saved again.
            state.choose(OWN_FILE)
            state.put(upload)
            state.select(selection)
        state.saved = None
        del state.uploads[SAVED]


def _list(*, allowed: bool) -> None:
    store = saved_uploads()
    sound, faulty = store.listed()
    if not sound and not faulty:
        st.caption(f"No file is saved yet. There is room for {size_words(MOST_BYTES)}.")
        return
    st.caption(
        f"{text.counted(len(sound) + len(faulty), 'saved file')}: {size_words(store.used_bytes())} "
        f"of {size_words(MOST_BYTES)}. Open one from the list of data."
    )
    rows = {one.id: _row_words(one) for one in sound}
    rows |= {upload_id: text.plain(str(error)) for upload_id, error in faulty.items()}
    for upload_id, words in rows.items():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(words)
            if allowed:
                _delete_buttons(upload_id)


def _row_words(saved: SavedUpload) -> str:
    about = f"{size_words(saved.size_bytes)} · {saved.saved_by}, {text.day(saved.saved_at, None)}"
    return f"**{text.plain(saved.title)}**  \n:small[{text.plain(f'{saved.file_name} · {about}')}]"


def _delete_buttons(upload_id: str) -> None:
    def doom(which: str | None) -> None:
        st.session_state[_DOOMED] = which

    if st.session_state.get(_DOOMED) != upload_id:
        st.button("Delete", key=f"delete_{upload_id}", on_click=partial(doom, upload_id))
        return
    st.button(
        "Delete for all",
        key=f"confirm_delete_{upload_id}",
        type="primary",
        help="Links to it will stop working.",
        on_click=_guarded(partial(_delete, upload_id)),
    )
    st.button("Keep", key=f"keep_{upload_id}", on_click=partial(doom, None))
