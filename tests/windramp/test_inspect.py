import subprocess
import sys

import pytest

from windramp.cli import main

EXPORT = "Zeit;Anlage;Leistung [kW]\n" + "".join(
    f"20.01.2025 12:{minute};{unit};{power}\n"
    for minute, power in (("00", "1500,5"), ("15", "-9999"), ("45", "-20"))
    for unit in "AB"
)


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text(EXPORT)
    return path


@pytest.fixture
def inspect(export, monkeypatch, capfd):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["windramp", "inspect", str(export), *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capfd.readouterr()

    return run


def test_says_what_was_understood_and_writes_the_series(inspect, tmp_path):
    out = tmp_path / "out.csv"
    code, said, _ = inspect("--where", "Anlage=A", "--timezone", "Europe/Berlin", "--out", out)
    assert code == 0
    for fact in (
        "Leistung [kW]",
        "Europe/Berlin",
        "15 min",
        "3: left out by --where",
        "Error codes",
    ):
        assert fact in said
    assert out.read_text().splitlines() == [
        "timestamp,power_mw",
        "2025-01-20T11:00:00Z,1.5005",
        "2025-01-20T11:15:00Z,-9999",
        "2025-01-20T11:30:00Z,",
        "2025-01-20T11:45:00Z,-0.02",
    ]


def test_data_on_standard_output_moves_the_facts_aside(inspect):
    _, data, facts = inspect("--sum", "--out", "-")
    assert data.startswith("timestamp,power_mw\n2025-01-20T12:00:00,3.001\n")
    assert "Sum of" in facts


def test_a_question_exits_2_and_names_the_choices(inspect):
    code, said, asked = inspect()
    assert (code, said) == (2, "")
    assert "--where Anlage=B" in asked


def test_a_bad_flag_exits_2(inspect):
    code, _, message = inspect("--timezone", "Berlin")
    assert code == 2
    assert "--timezone cannot be 'Berlin'" in message


def test_out_never_overwrites_the_input(inspect, export, tmp_path):
    link = tmp_path / "link.csv"
    link.symlink_to(export)
    for out in (export, link):
        code, _, message = inspect("--sum", "--out", out)
        assert (code, export.read_text()) == (2, EXPORT)
        assert "is the input file" in message


def test_an_unwritable_out_is_a_clear_error(inspect, tmp_path):
    for out in (tmp_path / "missing" / "out.csv", tmp_path):
        code, _, message = inspect("--sum", "--out", out)
        assert code == 2
        assert f"Cannot write {out}" in message


def test_headers_cannot_send_codes_to_the_terminal(inspect, export):
    export.write_text(EXPORT.replace("Leistung", "\x1b[2J Leistung"))
    code, said, _ = inspect("--sum")
    assert code == 0
    assert "\x1b" not in said


def test_the_flags_load_without_pandas():
    check = "import sys, windramp.commands.inspect; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "False\n"
