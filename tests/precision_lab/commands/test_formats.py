import json

import numpy as np
import pytest

from emulators.backends.named_formats import CATALOGUE
from precision_lab.cli import main


def listed(capsys, *specs):
    assert main(["formats", "--json", *specs]) == 0
    return {row["format"]: row for row in json.loads(capsys.readouterr().out)["formats"]}


@pytest.mark.parametrize("name", ["half", "single", "double"])
def test_figures_are_numpys(name, capsys):
    row, info = listed(capsys)[name], np.finfo(name)
    ours = [row[key] for key in ("eps1", "smallest", "smallest_normal", "largest", "digits")]
    theirs = [info.eps, info.smallest_subnormal, info.smallest_normal, info.max, info.nmant + 1]
    assert list(map(float, ours)) == list(map(float, theirs))


def test_formats_that_numpy_lacks(capsys):
    rows = listed(capsys)
    assert (rows["e4m3"]["largest"], rows["e4m3"]["overflow"]) == (448, "nan")
    assert (rows["es1061"]["eps1"], rows["es1061"]["smallest"]) == (16.0**-13, 16.0**-65)
    assert rows["quad"]["largest"] == "1.1897314953572318e4932"
    assert rows["mpmath:p=200"]["largest"] is None


def test_the_table_has_every_named_format(capsys):
    assert main(["formats"]) == 0
    rows = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert set(CATALOGUE) <= {spec.partition(":")[0] for spec in rows}
    assert rows["half"][1:] == [
        "2",
        "11",
        "3.3",
        "9.77e-4",
        "5.96e-8",
        "6.10e-5",
        "6.55e4",
        "nearest",
        "inf",
    ]


def test_chosen_specs(capsys):
    rows = listed(capsys, "half:round=zero,binary:p=65536,emax=1000000", "es1061")
    assert list(rows) == ["half:round=zero", "binary:p=65536,emin=-999999,emax=1000000", "es1061"]
    assert [row["overflow"] for row in rows.values()] == ["largest", "inf", "error"]


def test_an_unknown_spec(capsys):
    assert main(["formats", "halve"]) == 2
    assert "did you mean 'half'" in capsys.readouterr().err
