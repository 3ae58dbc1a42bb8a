import io
import json
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

from precision_lab.display import progress as progress_display, terminal


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.00031, "3.1e-4"),
        (-996.0, "-1.0e3"),
        (0, "0"),
        (None, "–"),
        (float("inf"), "inf"),
        (Fraction(1, 3 * 10**900), "3.3e-901"),
    ],
)
def test_scientific(value, text):
    assert terminal.scientific(value) == text


def test_json_is_strict_and_loses_no_magnitude():
    values = [Decimal("1.5e-600"), Decimal("0.25"), float("nan"), None]
    assert json.loads(terminal.to_json(values)) == ["1.5000000000000000e-600", 0.25, "nan", None]


def test_a_table_is_aligned_and_obeys_no_control_character(capsys):
    terminal.print_table(["name", "n"], [["\x1b[2J", 1], None, ["b"], ["c", 100]])
    lines = ["name       n", "───────  ───", r"\x1b[2J    1", "", "b", "c        100"]
    assert capsys.readouterr().out.splitlines() == lines


@pytest.mark.parametrize("face", [progress_display.bar, progress_display.log_lines])
def test_progress_goes_to_standard_error(face, monkeypatch, capsys):
    monkeypatch.setattr(progress_display, "SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with face("starting", 4) as update:
        update(1, "[bold]working")
    out, err = capsys.readouterr()
    assert not out and "[bold]working" in err and "1/4" in err


def test_an_ascii_terminal_gets_symbols_spelt_out(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    terminal.allow_for_missing_symbols()
    terminal.print_text("‖Ax‖ 10×40 cᵀx ε₁ 2⁻¹⁰ α Q̃ я")
    assert sys.stdout.buffer.getvalue().strip() == rb"||Ax|| 10x40 c^Tx eps1 2^-10 alpha Q~ \u044f"


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from precision_lab.cli import main; main(['--help']); "
        "assert not {'numpy', 'numba', 'matplotlib', 'rich'} & set(sys.modules)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "reproduce" in result.stdout
