"""Runs axe-core, which `npm ci` installs, on a page."""

import pytest

from tests.conftest import REPOSITORY

AXE = REPOSITORY / "node_modules" / "axe-core" / "axe.min.js"

_RUN = """async () => {
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    return violations.flatMap(({ id, nodes }) => nodes.map((node) => ({
        rule: id,
        where: `${node.html.slice(0, 200)} ${node.failureSummary}`,
    })));
}"""

STREAMLIT_FAILS = {
    "presentation-role-conflict": 'data-testid="stFileUploaderDropzone"',
    "empty-table-header": 'aria-colindex="1"',
}
"""Rules that Streamlit's uploader, and its tables with tick boxes, fail in their own markup."""


def violations(page, excused=None):
    """All that axe finds by its default rules. `excused` gives a rule, and markup that fails it."""
    if not AXE.exists():
        pytest.skip("no axe-core; run `npm ci`")
    if page.evaluate("window.axe === undefined"):
        page.add_script_tag(path=AXE)
    return [
        f"{found['rule']}: {found['where']}"
        for found in page.evaluate(_RUN)
        if not any(
            rule == found["rule"] and markup in found["where"]
            for rule, markup in (excused or {}).items()
        )
    ]
