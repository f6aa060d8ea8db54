import ast
import pickle
import re

import pytest

from core.advice import FLAGS, Advice
from core.errors import InputError
from tests.conftest import REPOSITORY

CORE = REPOSITORY / "core"
# The live code is configured by a settings file and by `serve`, never from a page.
SOURCES = [
    path
    for path in sorted(CORE.rglob("*.py"))
    if path != CORE / "advice.py" and CORE / "live" not in path.parents
]


def strings(tree):
    """Docstrings are left out: no user sees them."""
    documentation = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    return [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant)
        and isinstance(node.value, str)
        and node not in documentation
    ]


def advises(node):
    called = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    return called.endswith(("Advice", "Error"))


def flags_in(tree):
    return [
        flag for s in strings(tree) for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]+", s.value)
    ]


def options_in(tree):
    """A mend may be put together before the call, so the whole function around it is searched."""
    calls = list(filter(advises, ast.walk(tree)))
    functions = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.FunctionDef) and any(map(advises, ast.walk(node)))
    ]
    texts = [text.value for scope in (*calls, *functions) for text in strings(scope)]
    subjects = [word.value for call in calls for word in call.keywords if word.arg == "subject"]
    return {option for text in texts for option in re.findall(r"\{([a-z_-]+)\}", text)} | {
        subject.value for subject in subjects if isinstance(subject, ast.Constant)
    }


def found_by(search):
    return [
        (str(path.relative_to(CORE)), found)
        for path in SOURCES
        for found in search(ast.parse(path.read_text(encoding="utf-8")))
    ]


def test_only_the_table_of_flags_names_a_flag():
    assert flags_in(ast.parse('note = f"{rows} rows. Check --unit."')) == ["--unit"]
    assert found_by(flags_in) == []


def test_every_option_in_a_mend_has_a_flag():
    named = found_by(options_in)
    assert {"sheet", "learner", "largest_ensemble"} <= {option for _, option in named}
    assert [(file, option) for file, option in named if option not in FLAGS] == []


@pytest.mark.parametrize(
    ("mends", "said"),
    [
        ((), "No."),
        (("check {unit}",), "No. Check --unit."),
        (("{unit} changes that",), "No. --unit changes that."),
        (("wait", "set {unit}", "use {train}"), "No. Wait, set --unit, or use `windramp train`."),
    ],
)
def test_the_command_line_gets_the_mends_as_one_sentence(mends, said):
    assert str(InputError("No.", *mends)) == said


def test_a_mend_is_dropped_unless_all_its_options_have_a_control():
    advice = Advice("No.", "wait", "check {unit} and {sheet}", "set {unit}")
    assert advice.options == {"unit", "sheet"}
    assert advice.naming({"unit": "Unit"}) == "No. Wait, or set Unit."


def test_a_subject_is_named_even_where_it_has_no_control():
    advice = Advice("cannot be '{x}'.", subject="unit")
    assert advice.options == {"unit"}
    assert advice.naming({"unit": "Unit"}) == "Unit cannot be '{x}'."
    assert advice == advice.naming({}) == "--unit cannot be '{x}'."


def test_an_error_keeps_its_advice_on_the_way_from_another_process():
    error = InputError(Advice("is wrong.", "leave out {sheet}", subject="unit"))
    copy = pickle.loads(pickle.dumps(error))
    assert str(copy) == "--unit is wrong. Leave out --sheet."
    assert copy.advice.naming({"unit": "U", "sheet": "S"}) == "U is wrong. Leave out S."
