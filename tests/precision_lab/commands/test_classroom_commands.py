import json
import re
from fractions import Fraction

import pytest

import precision_lab as pl
from precision_lab.cli import main


@pytest.fixture
def run(capsys):
    def call(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        out, err = capsys.readouterr()
        return err if status else out

    return call


@pytest.mark.parametrize(
    ("expression", "value"),
    [("-1/4", "-0.25"), ("-(1 + 2)", "-3"), ("-sqrt(4)", "-2"), ("--1", "1"), ("-1e-2*0", "-0")],
)
def test_an_expression_may_start_with_a_minus(run, expression, value):
    for arguments in ([expression, "--json"], ["--json", "--arithmetic", "half", expression]):
        assert json.loads(run("explain", *arguments))["result"]["value"] == value


@pytest.mark.parametrize("number", ["-0.5", "-1e-2", "-1/3", "-inf", "-0x1.8p3", "-.5"])
def test_a_number_may_start_with_a_minus(run, number):
    (row,) = json.loads(run("inspect", number, "--arithmetic", "half", "--json"))["rows"]
    assert row["fields"]["sign"] == 1


def test_explain_prints_what_python_shows(run):
    expression = "(1e16 + 1) - 1e16"
    assert run("explain", expression) == f"{pl.explain(expression)}\n"
    steps = json.loads(run("explain", expression, "--arithmetic", "es1061", "--json"))["steps"]
    assert (steps[0]["alignment"]["shift"], steps[1]["value"]) == (13, "1")


def test_inspect_in_several_arithmetics(run):
    specs = "half,binary:p=5,emax=7,es1061,decimal:digits=3"
    rows = json.loads(run("inspect", "0.1", "--arithmetic", specs, "--json"))["rows"]
    images = [row["fields"] and row["fields"]["image"] for row in rows]
    assert images == ["0x2E66", "0x03A", "0x4019999999999999", None]
    for row in rows:
        assert Fraction(row["value"]) - Fraction(row["error"]) == Fraction(1, 10)


def test_the_list_of_lessons(run):
    rows = json.loads(run("lesson", "--json"))["rows"]
    assert [row["name"] for row in rows] == pl.lesson_names()
    assert all(row["title"] in run("lesson") for row in rows)


def test_the_three_forms_say_the_same(run, tmp_path):
    page, notebook = tmp_path / "a.html", tmp_path / "a.ipynb"
    options = ["--arithmetic", "single", "--output", page, "--output", notebook, "--json"]
    record = json.loads(run("lesson", "floats", *options))
    assert (record["arithmetic"], len(record["exercises"])) == ("single", 3)
    terminal = " ".join(run("lesson", "1", "--arithmetic", "single").split())
    html = page.read_text("utf-8")
    for form in (terminal, html, notebook.read_text("utf-8"), json.dumps(record)):
        assert "the machine holds 0.100000001490116119384765625 instead" in form
    assert "<script" not in html and html.count("<details>") == 3
    assert set(re.findall(r'(?:src|href)="(\w+)', html)) == {"data"}


def test_a_students_notebook_is_not_overwritten(run, tmp_path):
    page, notebook = tmp_path / "a.html", tmp_path / "a.ipynb"
    notebook.write_text("my answers")
    assert "exists" in run("lesson", "floats", "--output", page, "--output", notebook, status=2)
    assert notebook.read_text() == "my answers" and not page.exists()
    run("lesson", "floats", "--output", notebook, "--overwrite")
    assert json.loads(notebook.read_bytes())["nbformat"] == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["explain", "9**9**9"], "past the limit"),
        (["explain", "1", "--arithmetic", "binary:p=5000"], "limit of 4096 bits"),
        (["explain", "1", "+", "2"], "put it in quotes"),
        (["explain", "1", "--arithmetc", "half"], "no such option: --arithmetc"),
        (["explain", "1", "--arithmetic", "half,single"], "one arithmetic"),
        (["explain", "1", "--arithmetic", "halve"], "did you mean 'half'"),
        (["inspect", "pi"], "not a number"),
        (["inspect", "1e999999999"], "past the limit"),
        (["inspect", "1", "--arithmetic", ""], "at least one"),
        (["lesson", "cancelation"], "did you mean 'cancellation'"),
        (["lesson", "../__init__"], "unknown lesson"),
        (["lesson", "floats", "--output", "a.pdf"], ".html or .ipynb"),
        (["lesson", "floats", "--output", "absent/a.html"], "no folder"),
        (["lesson", "--output", "a.html"], "name a lesson"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, words):
    (line,) = run(*arguments, status=2).splitlines()
    assert words in line
