"""`run`, `compare` and `blame` on scripts and on functions in files, and the cell magic."""

import io
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import precision_lab as pl
from precision_lab.cli import main

ROOT = Path(__file__).parents[3]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path[:])
    monkeypatch.setenv("MPLBACKEND", "agg")

    def command(source, *words, name="script.py"):
        Path(name).write_bytes(source if isinstance(source, bytes) else source.encode())
        status = main(
            [words[0], *words[1:]] if name in " ".join(words) else [words[0], name, *words[1:]]
        )
        sys.modules.pop(Path(name).stem, None)
        return status, *capsys.readouterr()

    return command


def test_a_script_runs_as_main_with_its_arguments_modules_plots_and_status(run):
    Path("own_helper.py").write_text("THIRD = 1 / 3\n")
    source = (
        "import sys, matplotlib.pyplot as plt\nfrom own_helper import THIRD\n"
        "print(__name__, sys.argv, THIRD)\nplt.plot([THIRD, 1])\nplt.savefig('a.png')\n"
        "plt.close()\nsys.exit(3)"
    )
    before = sys.argv[:], sys.path[:], sys.meta_path[:], sys.modules["__main__"]
    status, out, _ = run(source, "run", "--arithmetic", "half", "--", "-x", "--help")
    assert (status, out) == (3, "__main__ ['script.py', '-x', '--help'] 0.3333\n")
    assert Path("a.png").stat().st_size > 1000
    assert before == (sys.argv, sys.path, sys.meta_path, sys.modules["__main__"])
    assert "own_helper" not in sys.modules


def test_a_script_at_256_bits_is_good_to_256_bits(run):
    source = "from math import pi\nprint('%.70f' % (0.1 * pi))"
    digits = "0.3141592653589793238462643383279502884197169399375105820974944592307816\n"
    assert run(source, "run", "--arithmetic", "binary:p=256")[1] == digits
    assert run(source, "run", "--arithmetic", "binary:p=256", "--constants", "double")[1] != digits


def test_an_error_is_shown_as_python_shows_it(run):
    status, _, err = run("def f(x):\n    return 1 / x\nf(0.0)\n", "run")
    assert (status, err.count("File "), err.count("script.py")) == (1, 2, 2)
    assert err.endswith("ZeroDivisionError: float division by zero\n")
    assert run("raise SystemExit('no data')", "run") == (1, "", "no data\n")


@pytest.mark.parametrize(
    "saved",
    [
        "print('é', 1 / 3)\r\n".encode("utf-8-sig"),
        "print('é', 1 / 3)\r".encode("utf-16"),
        "# coding: cp850\nprint('é', 1 / 3)\n".encode("cp850"),
    ],
)
def test_a_script_in_another_encoding(run, saved):
    assert run(saved, "run", "--arithmetic", "half")[:2] == (0, "é 0.3333\n")


CANCELS = (
    "import numpy as np\nx = 1e-3\ny = 1 + x\n"
    "print('x', x, 'is\\t%.6f' % (y - 1), np.ones(2) / 4)\n"
)


def test_wrong_digits_are_marked_in_colour_and_without(run):
    assert f"{np.float16(1.001) - np.float16(1):.6f}" == "0.000977"
    out = run(CANCELS, "compare", "--arithmetics", "half,double")[1]
    assert "1 of 3 numbers:\nx 0.001 is\t0.000977 [0.25 0.25]\n          \t      ^^\n" in out
    assert "0 of 3 numbers:\nx 0.001 is\t0.001000 [0.25 0.25]" in out
    out = run(CANCELS, "compare", "--arithmetic", "half", "--color")[1]
    assert "0.0009\x1b[31;4m77\x1b[0m [0.25" in out
    assert "^" not in out


def test_numbers_are_paired_across_loops_of_different_lengths(run):
    source = (
        "x, n = 1.0, 0\nwhile x > 1e-2 and 1 + x != 1:\n    x /= 3\n    n += 1\n"
        "    print('step', n, x)\nprint('after', n, 'steps', 1 / 3)\n"
    )
    numbers = json.loads(run(source, "compare", "--arithmetic", "e4m3", "--json")[1])["rows"][0][
        "numbers"
    ]
    truths = [Fraction(number["truth"]).limit_denominator(100) for number in numbers]
    assert truths == [Fraction(1, 3**k) for k in (1, 2, 3, 1)]


def test_a_number_that_the_true_run_does_not_print_is_not_judged(run):
    out = run(
        "x = 1 / 3\nif 3000 + x == 3000:\n    print(x)\nprint(x / 2)",
        "compare",
        "--arithmetic",
        "half",
    )[1]
    assert "1 more that the true run does not print:\n0.3333\n??????\n" in out


def test_standard_input_is_replayed(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("0.1\n"))
    found = json.loads(run("print(float(input()) * 3)", "compare", "--json")[1])
    assert [row["numbers"][0]["truth"] for row in found["rows"]] == ["0.3"] * 3


def test_a_script_has_the_guard_and_the_reference(run):
    out = run("x = 1 / 3\nprint(x * (1 + hasattr(x, 'arithmetic')))", "compare")[1]
    assert "Emulation changed the program" in out
    assert "^" not in out
    undecided = "from math import exp, log\nprint(int(exp(log(3.0 * 1 * 1))) * 0 + 1 / 3)"
    assert "--truth reference" in run(undecided, "compare", "--bits", "256")[1]
    assert "by the unproved reference" in run(undecided, "compare", "--truth", "reference")[1]


def test_blame_ranks_a_scripts_lines(run):
    found = json.loads(run(CANCELS, "blame", "--arithmetic", "single", "--json")[1])["findings"][0]
    assert (found["line"], found["kind"], found["source"]["code"]) == (
        4,
        "cancellation",
        "y = 1 + x",
    )


FUNCTION = (
    "print('loading')\ndef f(x, c):\n    y = c[0] + x\n    return y - 1\n"
    "if __name__ == '__main__':\n    1 / 0"
)


def test_a_function_in_a_file_with_inputs(run):
    found = json.loads(run(FUNCTION, "compare", "script.py:f", "-1/8192", "[1, 2]", "--json")[1])
    assert Fraction(found["truth"]["value"]) == Fraction(-1, 8192)
    assert [row["error"] for row in found["rows"]] == [1, 0, 0]
    found = json.loads(
        run(
            FUNCTION, "compare", "script.py:f", "0.1", "[-0.2]", "--json", "--constants", "written"
        )[1]
    )
    assert found["truth"]["value"] == "-1.1"
    assert (
        "cancellation       3  return y - 1"
        in run(FUNCTION, "blame", "script.py:f", "1e-9", "[1.0]")[1]
    )


@pytest.mark.parametrize(
    ("source", "words", "message"),
    [
        ("print 1", ["run"], "line 1: it is not Python 3"),
        ("print(1)", ["compare"], "prints no number that it computes"),
        ("print(1)", ["blame"], "prints no number that it computes"),
        ("print(1 / 3)", ["compare", "--truth", "0.3"], "a script's truth"),
        ("print(1 / 3)", ["run", "--constants", "exact"], "constants must be"),
        ("print(1 / 3)", ["blame", "--seconds", "0"], "seconds="),
        ("", ["compare", "script.py:g"], "has no function g"),
        ("def f(x): return x", ["compare", "script.py:f"], "missing 1 required"),
        (b"\0\1\2\3\4\0\0", ["run"], "script.py"),
    ],
)
def test_bad_input_gets_one_line(run, source, words, message):
    status, out, err = run(source, *words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_manuals_script_prints_what_the_page_says(capsys):
    assert (
        main(["compare", str(ROOT / "docs/examples/derivative.py"), "--arithmetic", "single"]) == 0
    )
    assert capsys.readouterr().out in (ROOT / "docs/emulation.md").read_text(encoding="utf-8")


def test_the_cell_magic():
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    shell = InteractiveShell(config=Config({"HistoryManager": {"enabled": False}}), user_ns={})
    pl.load_ipython_extension(shell)
    shell.run_cell("import numpy as np\nbuffer = np.ones(1)\ndef third(x): return x * (1 / 3)")
    cell = "%%precision half\nbuffer[0] = 0.1\ny = third(1)\ndef g(k): return 1 / k\nbuffer * y"
    result = shell.run_cell(cell).result
    assert repr(result) == "Array([0.03333], 'half')"
    assert (repr(shell.user_ns["y"]), shell.user_ns["buffer"][0]) == ("Array(0.3333, 'half')", 1)
    assert repr(shell.user_ns["g"](3)) == "Array(0.3333, 'half')"
    assert "unknown" in str(shell.run_cell("%%precision halve\n1").error_in_exec).lower()


@pytest.mark.slow
def test_source_that_was_typed_is_found():
    typed = (
        "import precision_lab as pl\ndef f():\n    return 1 / 3\n\nprint(pl.emulate(f, 'quad')())\n"
    )
    third = b"0." + b"3" * 30
    assert third in subprocess.check_output([sys.executable, "-c", typed, "-c"])
    pexpect = pytest.importorskip("pexpect")
    environment = os.environ | {"HOME": os.devnull, "PYTHON_BASIC_REPL": "1"}
    prompt = pexpect.spawn(sys.executable, env=environment, timeout=120)
    for line in typed.splitlines():
        prompt.expect_exact([">>> ", "... "])
        prompt.sendline(line)
    prompt.expect_exact(">>> ")
    prompt.close()
    assert third in prompt.before


def test_options_are_read_as_written(run):
    source = (
        "import argparse\np = argparse.ArgumentParser()\np.add_argument('--h', type=float)\n"
        "print('%.25f' % (p.parse_args().h * 1))"
    )
    assert run(source, "run", "--arithmetic", "quad", "--", "--h", "0.1")[1] == f"0.1{'0' * 24}\n"
