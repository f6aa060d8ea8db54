"""windramp's top-level packages have common names, which a user's own module can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path

_HOME = Path(__file__).resolve().parents[1]


def require_own(*packages: str) -> None:
    """Raise an ImportError that names the file in the way, unless each package is windramp's.

    Nothing is imported, so a user's module is never run.
    """
    for name in packages:
        found = _place_of(name)
        if found is None or Path(found).resolve() == (_HOME / name / "__init__.py").resolve():
            continue
        in_the_way = Path(found).parent if Path(found).name == "__init__.py" else found
        raise ImportError(
            f"windramp needs its own package {name!r}, but Python finds {in_the_way} first. "
            "Rename that, or keep it out of your script's folder, the working folder and "
            "PYTHONPATH. Then start Python again.",
            name=name,
        )


def _place_of(name: str) -> str | None:
    """The file or folder that `import name` would give, if any."""
    if module := sys.modules.get(name):
        file, folders = getattr(module, "__file__", None), getattr(module, "__path__", None)
    elif spec := find_spec(name):
        file, folders = spec.origin, spec.submodule_search_locations
    else:
        return None
    return file or next(iter(folders or ()), None)
