"""The imports and the pinned requirements agree with pyproject.toml."""

import ast
import importlib.metadata
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.conftest import REPOSITORY

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SHIPPED = ("windramp", "dashboard", "core", "trained_models")
FOR_DEVELOPERS = ("tests", "benchmarks", "docs")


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


def imports(folders):
    """The top-level name of each library that is imported anywhere, with a file that does."""
    found = {}
    for path in (path for folder in folders for path in (REPOSITORY / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and not node.level:
                names = [node.module]
            found |= {name.partition(".")[0]: path.name for name in names}
    own = {*sys.stdlib_module_names, *SHIPPED, *FOR_DEVELOPERS}
    return {name: file for name, file in found.items() if name not in own}


@pytest.mark.parametrize(("folders", "left_out"), [(SHIPPED, {"test"}), (FOR_DEVELOPERS, set())])
def test_every_imported_library_is_declared(folders, left_out):
    extras = {"", *PROJECT["optional-dependencies"]} - left_out
    declared = {canonicalize_name(one.name) for extra in extras for one in needs("windramp", extra)}
    providers = importlib.metadata.packages_distributions()
    imported = imports(folders)
    assert "numpy" in imported
    undeclared = {
        name: file
        for name, file in imported.items()
        # An extra that is not installed is known by its own name.
        if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
    }
    assert undeclared == {}
