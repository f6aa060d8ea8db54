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

# Streamlit's own markup for its file uploader fails this rule.
_EXCUSED = "presentation-role-conflict", 'data-testid="stFileUploaderDropzone"'


def violations(page):
    """All that axe finds by its default rules."""
    if not AXE.exists():
        pytest.skip("no axe-core; run `npm ci`")
    if page.evaluate("window.axe === undefined"):
        page.add_script_tag(path=AXE)
    rule, markup = _EXCUSED
    return [
        f"{found['rule']}: {found['where']}"
        for found in page.evaluate(_RUN)
        if not (found["rule"] == rule and markup in found["where"])
    ]
