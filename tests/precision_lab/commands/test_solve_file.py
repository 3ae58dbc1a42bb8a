import json

import pytest

from precision_lab.cli import main

THIRD = "NAME THIRD\nROWS\n N COST\n G NEED\nCOLUMNS\n X COST 1 NEED 3\nRHS\n B NEED 1\nENDATA\n"


@pytest.fixture
def solve(tmp_path, capsys):
    def solve(*flags, text=THIRD):
        path = tmp_path / "third.mps"
        path.write_text(text)
        return main(["solve", str(path), *flags]), *capsys.readouterr()

    return solve


def test_the_table_ends_with_the_status_and_the_values(solve):
    status, out, _ = solve("--values", "--audit")
    assert status == 0
    for expected in (
        "KT in double",
        "Lemma 1",
        "NEED",
        "Status: optimal",
        "Objective: 0.3333333333",
    ):
        assert expected in out


def test_json_keeps_every_digit(solve):
    result = json.loads(solve("--json", "--arithmetic", "binary:p=128", "--method", "mt")[1])
    assert (result["status"], result["method"]) == ("optimal", "MT")
    assert result["objective"] == result["x"]["X"] == result["y"]["NEED"] == 1 / 3
    assert result["digits"]["objective"].startswith("0." + "3" * 35)


def test_an_infeasible_program_is_a_result(solve):
    status, out, _ = solve("--json", text=THIRD.replace("NEED 3", "NEED -3"))
    assert (status, json.loads(out)["certificate"]) == (0, {"NEED": 1})


def test_relaxing_says_what_was_left_out(solve):
    text = THIRD.replace("ENDATA", "QUADOBJ\n X X 1\nENDATA")
    assert solve(text=text)[0] == 2
    status, _, err = solve("--relax", text=text)
    assert status == 0
    assert "QUADOBJ was left out" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--random", "3x8"], "either an MPS file or --random"),
        (["--repair"], "--repair goes only with --random"),
        (["--tolerance", "small"], "tolerance must be"),
    ],
)
def test_flags_that_do_not_suit_are_refused(solve, flags, message):
    status, out, err = solve(*flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_verify_gives_the_exact_answer_beside_the_runs_own(solve):
    out = solve("--verify", "--arithmetic", "single")[1]
    assert "0.33333333333333333, exactly 1/3" in out
    assert "The run's own status: optimal" in out
    result = json.loads(
        solve("--verify", "--json", "--arithmetic", "single", "--stop-at-tolerance")[1]
    )
    assert result["exact"]["objective"] == result["exact"]["x"]["X"] == "1/3"
    assert result["objective"] == 1 / 3 != result["unverified"]["objective"]
    assert 0 < result["objective_error"] < 1e-3


def test_an_lp_file_in_a_named_encoding(tmp_path, capsys):
    path = tmp_path / "plan.lp"
    path.write_text("max\n доход\nst\n доход <= 2\nend\n", "cp1251")
    assert main(["solve", str(path), "--values", "--encoding", "cp1251"]) == 0
    out, err = capsys.readouterr()
    assert ("доход" in out, "warning" in err) == (True, False)
    assert main(["solve", str(path)]) == 0
    assert "precision-lab: warning: " in capsys.readouterr().err
