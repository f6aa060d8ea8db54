"""A page's address names the data and the view of it, so a reload or a link shows the same."""

from collections.abc import Mapping
from dataclasses import replace
from urllib.parse import parse_qsl
from uuid import uuid4

import streamlit as st

from core.errors import InputError
from core.models.sensitivity import Sensitivity
from dashboard import session
from dashboard.analyst.bench import LOST, OWN_FILE, SAMPLE, SAVED, Bench, bench
from dashboard.analyst.models import Shelf
from dashboard.analyst.recent_uploads import KEPT_HOURS, RecentUploads, same_data
from dashboard.analyst.saved_uploads import SavedUploads
from dashboard.analyst.upload import Upload, sample
from dashboard.analyst.view_query import query_text, selection_in, selection_query
from dashboard.panel.components import mount

_RECENT = RecentUploads()
_KINDS = ("saved", "upload", "sample", "site")
_COMPONENT = "address"
_GONE = (
    f"The file that was open here is gone. An unsaved file is kept for {KEPT_HOURS} hours, for its "
    "own user, while the server runs and has room. Drop it in again, and save it to keep or "
    "share it."
)


def saved_uploads() -> SavedUploads:
    """This server's saved uploads."""
    return SavedUploads(session.monitor().store.path.parent / "uploads")


def follow_link() -> dict[str, str]:
    """Open what the address names, unless this tab has followed or written it before.

    Returns the address's query if it was followed, for a page to read its own part.
    """
    earlier = st.session_state.get(_COMPONENT, {}).get("earlier")
    query = dict(parse_qsl(earlier)) if isinstance(earlier, str) else st.query_params.to_dict()
    kind = next((kind for kind in _KINDS if query.get(kind)), None)
    if kind is None or _spelling(query) in _seen():
        return {}
    state = bench()
    try:
        _open(state, kind, query[kind])
    except InputError as error:
        state.lose(query, str(error))
    else:
        _take_view(state, query)
    # Only now: a run that is cut short while it opens a file must not count as having done so.
    _seen().add(_spelling(query))
    return {} if state.choice == LOST else query


def view_query(view: Mapping[str, str] | None = None) -> dict[str, str]:
    """The query that shows this tab's data as it is now. `view` is the page's own part."""
    state = bench()
    upload = state.uploads.get(state.choice or "")
    if state.choice == LOST and state.lost:
        return state.lost.query
    if state.choice is None or (state.choice == OWN_FILE and upload is None):
        return {}
    saved = state.saved if state.choice == SAVED else None
    query = {"saved": saved.id} if saved else _named(state.choice, upload)
    query |= selection_query(state.selection, saved.periods if saved else ())
    if upload and upload.model:
        query["model"] = upload.model.id
    if upload and upload.sensitivity is not Sensitivity.NORMAL:
        query["sensitivity"] = upload.sensitivity.value
    query |= {"versus": state.rival_id or "", **(view or {})}
    query = {name: value for name, value in query.items() if value}
    _seen().add(_spelling(query))
    return query


def show_address(query: Mapping[str, str]) -> None:
    """Put a query into the address bar.

    In a new session the browser first reports any view that the tab had, and the session lacks.
    """
    first = {"session": uuid4().hex, "told": query_text(st.query_params.to_dict())}
    data = {"query": query_text(query), "path": st.context.url}
    data |= st.session_state.setdefault("first_address", first)
    with st.container(key="address_writer"):
        mount("address", data, key=_COMPONENT, reports=["earlier"])


def _named(choice: str, upload: Upload | None) -> dict[str, str]:
    if upload is None:
        return {"site": choice}
    if choice == SAMPLE and same_data(upload, sample()):
        return {"sample": "year"}
    return {"upload": _RECENT.keep(upload, session.current_user().name)}


def _open(state: Bench, kind: str, name: str) -> None:
    if kind == "saved":
        state.put_saved(*saved_uploads().open(name))
    elif kind == "sample":
        state.put(sample())
    elif kind == "upload":
        if (upload := _RECENT.find(name, session.current_user().name)) is None:
            raise InputError(_GONE)
        state.put(upload)
    elif name in session.monitor().site_ids:
        state.choose(name)
    else:
        raise InputError(f"The link is to the site “{name[:80]}”, which this server lacks.")


def _take_view(state: Bench, query: dict[str, str]) -> None:
    saved = state.saved.periods if state.saved and state.choice == SAVED else ()
    try:
        state.select(selection_in(query, saved))
    except InputError as error:
        state.remarks.append(str(error))
    wanted = {query[name] for name in ("model", "versus") if name in query}
    shelved = Shelf.of(session.monitor()).models.values() if wanted else ()
    models = {model.id: model for model in shelved}
    if wanted - models.keys():
        state.remarks.append("A model that the link names is not on this server, so is not shown.")
    state.rival_id = query.get("versus") if query.get("versus") in models else None
    level = query.get("sensitivity", Sensitivity.NORMAL)
    if level not in list(Sensitivity):
        level = Sensitivity.NORMAL
        state.remarks.append("The link's sensitivity cannot be read, so this is the normal one.")
    if state.choice in state.uploads:
        model = models.get(query.get("model", ""))
        upload = replace(state.uploads[state.choice], model=model, sensitivity=Sensitivity(level))
        state.uploads[state.choice] = upload


def _spelling(query: Mapping[str, str]) -> str:
    return query_text(dict(sorted(query.items())))


def _seen() -> set[str]:
    seen: set[str] = st.session_state.setdefault("seen_links", set())
    return seen
