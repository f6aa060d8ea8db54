"""The pinned requirements agree with pyproject.toml."""

import importlib.metadata
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import REPOSITORY

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def pins(file):
    found = map(Requirement, (REPOSITORY / file).read_text().splitlines())
    return {canonicalize_name(p.name): p for p in found if not p.marker or p.marker.evaluate()}


def needs(name, extra):
    """What a distribution asks for. Our own comes from pyproject.toml, not from an old install."""
    if name == "windramp":
        lines = PROJECT["optional-dependencies"][extra] if extra else PROJECT["dependencies"]
    else:
        lines = importlib.metadata.requires(name) or []
    wanted = map(Requirement, lines)
    return [one for one in wanted if not one.marker or one.marker.evaluate({"extra": extra})]


@pytest.mark.parametrize(
    ("file", "extras"), [("requirements.txt", [""]), ("requirements-test.txt", ["", "test"])]
)
def test_pins_are_exactly_what_pyproject_needs(file, extras):
    pinned, seen, waiting = pins(file), set(), [("windramp", extra) for extra in extras]
    while waiting:
        seen.add(current := waiting.pop())
        for need in needs(*current):
            name = canonicalize_name(need.name)
            if name != "windramp":
                assert name in pinned, f"{file} lacks {name}; run make pins"
                (pin,) = pinned[name].specifier
                assert pin.operator == "=="
                assert need.specifier.contains(pin.version, prereleases=True), need
            waiting += {(name, extra) for extra in ("", *need.extras)} - seen
    assert set(pinned) == {name for name, _ in seen} - {"windramp"}
