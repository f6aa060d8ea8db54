"""`windramp init`: a first settings file."""

import os
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from core.errors import InputError
from core.reading.options import ReadOptions
from windramp.commands.check import SETTINGS_FILE, Wait
from windramp.commands.flags import option
from windramp.commands.reading_options import reads_files, write_output


class FileKind(StrEnum):
    """The feeds that a file can be."""

    TAIL = "tail"
    REPLAY = "replay"


def _remote(metavar: str, text: str) -> Any:
    return option(metavar, text, "Reaching an address")


@reads_files
def init(
    reading: ReadOptions,
    source: Annotated[
        str | None,
        typer.Argument(metavar="FILE|ADDRESS", help="A file, or http(s), mqtt(s) or opc.tcp://…"),
    ] = None,
    out: Annotated[Path, option("FILE", "The settings file to write.")] = SETTINGS_FILE,
    force: Annotated[bool, typer.Option("--force", help="Replace it if it exists.")] = False,
    site_id: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Default: the file's name, or main.")
    ] = None,
    name: Annotated[str | None, option("TEXT", "The site's name on screen.")] = None,
    kind: Annotated[FileKind | None, typer.Option(help="Follow the file, or play it.")] = None,
    history: Annotated[Path | None, option("FILE", "An export to start the site from.")] = None,
    history_read: Annotated[
        list[str] | None, option("KEY=VALUE", "How to read that, as in unit=kW. Can be repeated.")
    ] = None,
    offline: Annotated[bool, typer.Option("--offline", help="Read and contact nothing.")] = False,
    topic: Annotated[str | None, _remote("TEXT", "MQTT. With + or #, topics are summed.")] = None,
    node: Annotated[list[str] | None, _remote("ID", "OPC UA. Several are summed.")] = None,
    username: Annotated[str | None, _remote("NAME", "MQTT and OPC UA.")] = None,
    password_env: Annotated[str | None, _remote("VARIABLE", "It holds the password.")] = None,
    headers_env: Annotated[
        list[str] | None, _remote("HEADER=VARIABLE", "HTTP: it holds the header. Can be repeated.")
    ] = None,
    query_env: Annotated[
        list[str] | None, _remote("NAME=VARIABLE", "HTTP: the same for a parameter of the address.")
    ] = None,
    ca_file: Annotated[Path | None, _remote("FILE", "The authority to trust, as PEM.")] = None,
    wait: Wait = 15,
) -> None:
    """Write a settings file for one site. It asks only what the source does not show."""
    from core.live import clock
    from core.live.setup.first_site import FirstSite, Request
    from core.live.setup.questions import Question
    from core.live.setup.settings_text import settings_text
    from windramp.commands.asking import ask

    if history_read and not history:
        raise InputError("--history-read describes a file. Add --history FILE.")
    if out.is_file() and not force and not _may_replace(out):
        raise InputError(f"{out} exists. Add --force to replace it, or give another --out.")
    if source is None:
        text = "Which file or address gives the site's power?"
        source = ask(Question(text, "source", example="farm.csv"), lambda one: str(one.value))
    headers = dict(_pairs(headers_env, "--headers-env HEADER=VARIABLE"))
    query = dict(_pairs(query_env, "--query-env NAME=VARIABLE"))
    if not all(map(_is_variable, filter(None, [password_env, *headers.values(), *query.values()]))):
        raise InputError(
            "A flag that ends in -env takes the name of an environment variable, such as "
            "SCADA_PASSWORD, and never the secret itself."
        )
    feed = {
        "topic": topic,
        "node": node[0] if node and len(node) == 1 else node,
        "username": username,
        "password_env": password_env,
        "headers_env": headers,
        "query_env": query,
        "ca_file": ca_file,
    }
    request = Request(
        source,
        reading,
        {key: value for key, value in feed.items() if value},
        id=site_id,
        name=name,
        file_kind=kind and kind.value,
        history=history,
        history_read=_history_options(history_read),
        offline=offline,
        wait_seconds=wait,
    )
    site = FirstSite(request, ask, clock.wall_clock).table()
    try:
        content = settings_text(site, out.parent).encode()
    except UnicodeError:
        raise InputError("A name or a path is not valid UTF-8. Rename it.") from None
    inputs = site["feed"].get("path"), history, reading.forecast_file, ca_file
    write_output(content, out, inputs=inputs)
    config = f"--config {shlex.quote(str(out))}"
    print(
        f"Wrote {out}, with the site {site['id']} and its {site['feed']['kind']} feed. Next:",
        f"  windramp check {config}",
        f"  windramp serve {config}",
        sep="\n",
        file=sys.stderr,
    )


def _may_replace(out: Path) -> bool:
    return sys.stdin.isatty() and typer.confirm(f"{out} exists. Replace it?", err=True)


def _is_variable(name: str) -> bool:
    """One that is not set yet must look like a name, or it may be the secret."""
    return name in os.environ or (name.isidentifier() and name.isupper())


def _pairs(given: list[str] | None, form: str) -> list[tuple[str, str]]:
    """What is wrong is not quoted: it may be a secret, typed in place of its variable."""
    if not all("=" in one for one in given or ()):
        raise InputError(f"Write {form}.")
    return [(one.partition("=")[0], one.partition("=")[2]) for one in given or ()]


def _history_options(given: list[str] | None) -> ReadOptions:
    pairs = _pairs(given, "--history-read KEY=VALUE")
    where = [value for key, value in pairs if key == "where"]
    if unknown := {key for key, _ in pairs} - set(ReadOptions.model_fields):
        keys = ", ".join(ReadOptions.model_fields)
        raise InputError(f"--history-read has no key {min(unknown)!r}. It has: {keys}.")
    try:
        return ReadOptions.checked(**{**dict(pairs), "where": where})
    except InputError as error:
        names = {key: f"--history-read {key}" for key in ReadOptions.model_fields}
        raise InputError(error.advice.naming(names)) from None
