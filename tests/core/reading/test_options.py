import pickle
import tomllib

import pytest

from core.errors import InputError
from core.reading.ambiguity import AmbiguousInputError, Choice
from core.reading.options import ReadOptions


@pytest.mark.parametrize("where", ['{unit = 7, area = "a=b"}', '["unit=7", "area=a=b"]'])
def test_options_come_from_plain_toml(where):
    options = ReadOptions.model_validate(tomllib.loads(f'unit = "kw"\nwhere = {where}'))
    assert {options} == {ReadOptions(unit="kW", where=(("unit", "7"), ("area", "a=b")))}


@pytest.mark.parametrize(
    ("field", "value", "flag"),
    [
        ("timezone", "Mars/Olympus", "--timezone"),
        ("timezone", "Europe", "--timezone"),
        ("where", ["unit"], "--where"),
        ("unit", "hp", "--unit"),
        ("capacity_mw", 0, "--capacity"),
        ("capacity_mw", float("nan"), "--capacity"),
        ("encoding", "zip", "--encoding"),
    ],
)
def test_a_bad_value_names_its_flag(field, value, flag):
    with pytest.raises(InputError, match=flag):
        ReadOptions.checked(**{field: value})


def test_a_question_names_its_flags_and_adds_to_earlier_answers():
    choices = [Choice("North Sea", "area=North Sea"), Choice("the sum", True, "sum_units")]
    asked = pickle.loads(pickle.dumps(AmbiguousInputError("Which?", "where", choices)))
    assert (
        str(asked) == "Which? Choose with --where:\n  --where 'area=North Sea'\n  --sum   (the sum)"
    )
    before = ReadOptions(where=["fuel=wind"])
    assert asked.apply(before, choices[0]).where == (("fuel", "wind"), ("area", "North Sea"))
    assert asked.apply(before, choices[1]) == ReadOptions(where=["fuel=wind"], sum_units=True)
