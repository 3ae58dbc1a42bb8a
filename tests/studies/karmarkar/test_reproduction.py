import csv

import pytest

from studies.karmarkar.paper_table import TABLE
from studies.karmarkar.problems.generator import random_problem
from studies.karmarkar.reproduction import Part, Reproduction
from studies.karmarkar.solve import solve

pytestmark = pytest.mark.slow


def test_the_published_rows_are_the_papers(shared):
    with shared("paper/table.csv").open() as file:
        expected = [
            {name: text if name == "method" else float(text) for name, text in row.items()}
            for row in csv.DictReader(file)
        ]
    assert expected == [
        {"m": m, "n": n, "method": method, **row._asdict()}
        for (m, n), rows in TABLE.items()
        for method, row in rows.items()
    ]


@pytest.mark.parametrize("size", TABLE, ids=str)
def test_m_leaves_the_constraints_and_mt_does_not(size):
    problem = random_problem(*size)
    m, mt = (solve(problem, name, "es1061", update="refined", audit=True) for name in ("M", "MT"))
    assert m.trace["residual"][-1] > 1e4 * m.trace["bound"][-1]
    assert mt.trace["residual"][-1] < 3 * mt.trace["bound"][-1]
    assert abs(m.trace["objective"][-1]) > 1e5 * abs(mt.trace["objective"][-1])
    for run in (m, mt):
        assert run.audit["lemma1"].verdict == run.audit["lemma2"].verdict == "holds"


def test_the_plan_runs_the_table_with_18_and_widens_the_longest_sums():
    cases = Reproduction().cases
    table = [(case.size, case.method, case.update) for case in cases if case.part is Part.TABLE]
    assert table == [(size, method, "refined") for size in TABLE for method in ("M", "MT")]
    assert str(cases[-1]) == "M on 30×400 in es1061:accumulate=extended"


def test_an_arithmetic_with_its_own_accumulator_is_not_widened():
    cases = Reproduction("double:accumulate=exact").cases
    assert Part.EXTENDED not in {case.part for case in cases}
