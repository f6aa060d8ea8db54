"""Who a site is to its broker. It is kept beside the database, so that no backup carries it."""

import uuid
from pathlib import Path

from pydantic import BaseModel, ValidationError

from core.files import replace_file
from core.live.feeds.feed import FeedError


class Session(BaseModel):
    """The name under which the broker keeps a site's messages, and all it ever subscribed to."""

    client_id: str
    topics: list[str]


def resume_session(path: Path, topics: list[str], former_id: str | None) -> Session:
    """The session in `path`, made if there is none, with `topics` noted before they are used.

    `former_id` comes from a state that kept the name in its database.
    """
    try:
        kept = Session.model_validate_json(path.read_bytes()) if path.exists() else None
        session = Session(
            client_id=kept.client_id if kept else former_id or _new_id(),
            topics=sorted({*topics, *(kept.topics if kept else ())}),
        )
        if session != kept:
            with replace_file(path) as file:
                file.write(session.model_dump_json().encode())
    except OSError as error:
        raise FeedError(f"Cannot keep {path.name} in the state folder: {error.strerror}.") from None
    except ValidationError:
        raise FeedError(
            f"{path.name} in the state folder is damaged. Delete it to start a new session."
        ) from None
    return session


def visit(topics: list[str]) -> Session:
    """A session under a name that no one has, which is kept nowhere."""
    return Session(client_id=_new_id(), topics=topics)


def _new_id() -> str:
    return f"windramp{uuid.uuid4().hex[:15]}"
