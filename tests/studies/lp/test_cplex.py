from dataclasses import replace
from fractions import Fraction as F

import highspy
import pytest

import precision_lab as pl
from studies.lp import MPSWarning, read_mps
from studies.lp.program import MAX_SIZE
from tests.studies.lp.netlib import NAMES

# One program, in the manner of each writer.
WRITTEN = {
    "pulp": r"""\* plant *\
Maximize
profit: 0.1 x - y + 7 one
Subject To
_C1: 1e-09 x + y >= -2
_C2: x - z = 1
Bounds
 one = 1
 x <= 4
 -inf <= y <= 3
 z free
End
""",
    "pyomo": "\\* Source Pyomo model name=p *\\\n\nmax \no:\n+0.1 x(1)\n-1 y\n+7 ONE\n\ns.t.\n\n"
    "c_l_a_:\n+1e-09 x(1)\n+1 y\n>= -2\n\nc_e_b_:\n+1 x(1)\n-1 z\n= 1\n\nbounds\n   1 <= ONE <= 1\n"
    "   0 <= x(1) <= 4\n   -inf <= y <= 3\n   -inf <= z <= +inf\nend\n",
    "highs": "\\ File written by HiGHS .lp file handler\nmax\n obj: +0.1 1 -1 2A +7\n ...3\nst\n"
    " 1: +1e-09 1 +1 2A >= -2\n 2: +1 1 -1 04 = +1\nbounds\n ...3 = 1\n 1 <= 4\n -inf <= 2A <= 3\n"
    " 04 free\nbin\ngen\nsemi\nend\n",
    "gurobi": r"""\ Model plant
\ LP format - for model browsing. Use MPS format to capture full model detail.
Maximize
  0.1 x[0,-1] - a-b + 7 Constant
Subject To
 c[a][0]: 1e-09 x[0,-1] + a-b >= -2
Lazy Constraints
 R1: x[0,-1] - z = 1
Bounds
 x[0,-1] <= 4
 -infinity <= a-b <= 3
 z free
 Constant = 1
End
""",
    "by hand": "MAXIMISE .05x−y+7*bin + .05x \\ twice\nSUCH THAT end: 1E-9x+y+2>0\n x-z\n =1\n"
    "BOUND\n4>=x\nbin=1\n3 ≥ y ≥ -1e30\nz >= -Inf\nEND",
}
SIMPLE = "Minimize\n x + y\nSubject To\n c: x + 2 y >= 1\nBounds\n x <= 4\nEnd\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "given.lp").write_text(content, "utf-8")
        return pl.read_lp(tmp_path / "given.lp", **options)

    return read


@pytest.mark.parametrize("writer", WRITTEN)
def test_each_writers_manner(read, writer):
    lp = read(WRITTEN[writer])
    assert (lp.name, lp.maximise, lp.c, lp.constant) == ("given", True, (F(1, 10), -1, 7, 0), 0)
    assert lp.rows == ({0: F(1, 10**9), 1: 1}, {0: 1, 3: -1})
    assert (lp.row_lower, lp.row_upper) == ((-2, 1), (None, 1))
    assert (lp.lower, lp.upper) == ((0, None, 1, None), (4, 3, 1, None))


def test_constants_ranges_and_empty_rows(read):
    lp = read("min\n x - 2.5\nst\n r: -1 <= x + 1 <= 3\n r: <= 1\n 0 >= -4\n 2 >= x\nend")
    assert (lp.constant, lp.row_names) == (F(-5, 2), ("r", "r#2", "R3", "R4"))
    assert (lp.row_lower, lp.row_upper) == ((-2, None, -4, None), (2, 1, None, 2))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End\n", "", "line 6: the file ends without End"),
        ("End\n", "End\nx >= 1", "line 8: expected nothing after End"),
        ("Minimize", "min:", "line 1: .*lp_solve"),
        ("x + y", "x y", "line 2: expected [+], - or a section"),
        ("2 y", "2 3", "line 4: expected a variable, not '3'"),
        ("2 y", "2,5 y", "line 4: expected a variable, not '2,5'"),
        ("2 y", "1/2 y", "line 4: expected a variable, not '1/2'"),
        (">= 1", ">= 1 y", "line 4: .*only a number may be on the right"),
        (">= 1", ">= y", "line 4: expected a number, not 'y'"),
        (">= 1", ">= 1e9999", "line 4: the exponent"),
        ("x <= 4", "1 <= x >= 4", "line 6: two relations"),
        ("x <= 4", "x <= -inf", "line 6: '-inf' cannot be an upper limit"),
        ("x + y", " + ".join(f"v{j}" for j in range(MAX_SIZE + 1)), "line 2: .*too large"),
    ],
    ids=lambda text: text[:12],
)
def test_a_fault_is_named_with_its_line(read, old, new, message):
    with pytest.raises(ValueError, match=f"given.lp: {message}"):
        read(SIMPLE.replace(old, new))


@pytest.mark.filterwarnings("ignore::studies.lp.MPSWarning")
@pytest.mark.parametrize(
    ("old", "new", "named", "upper"),
    [
        ("End", "Generals\n x y\nEnd", "integer variable 'x'", 4),
        ("End", "Binaries\n x\nEnd", "binary variable 'x'", 1),
        ("End", " x >= 2\nSemi-continuous\n x\nEnd", "semi-continuous variable 'x'", 4),
        ("End", "SOS\n s: S1 :: x:1 y:2\nEnd", "section SOS", 4),
        ("x + y", "x + y + [ 2 x ^2 + x * y ] / 2", "quadratic part", 4),
        ("Bounds", " i: x = 1 -> y <= 2\nBounds", "indicator constraint 'i'", 4),
    ],
    ids=range(6),
)
def test_what_is_not_linear_is_refused_unless_relaxed(read, old, new, named, upper):
    with pytest.raises(ValueError, match=f"{named}.* is not part of a linear program"):
        read(SIMPLE.replace(old, new))
    assert read(SIMPLE.replace(old, new), relax=True) == read(SIMPLE.replace("4", str(upper)))


def test_a_negative_upper_bound_leaves_the_lower_at_zero(read):
    with pytest.warns(MPSWarning, match="'x' has an upper bound below its lower"):
        assert read(SIMPLE.replace("4", "-4")).lower == (0, 0)


def in_doubles(lp):
    """By the columns' names, with each side of a row on its own, as HiGHS writes a range."""

    def named(entries):
        return {lp.column_names[j]: float(a) for j, a in entries if a}

    limits = zip(lp.rows, lp.row_lower, lp.row_upper, strict=True)
    sides = [
        (named(row.items()), side, float(limit))
        for row, *pair in limits
        for side, limit in enumerate(pair)
        if limit is not None
    ]
    bounds = [[b if b is None else float(b) for b in side] for side in (lp.lower, lp.upper)]
    boxes = dict(zip(lp.column_names, zip(*bounds, strict=True), strict=True))
    return named(enumerate(lp.c)), sides, boxes


@pytest.mark.parametrize("name", NAMES)
def test_what_highs_writes_is_the_program_that_it_read(shared, tmp_path, name):
    path, highs = shared(f"lp/netlib/{name}.mps"), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.writeModel(str(tmp_path / "written.lp"))
    ours, original = read_mps(tmp_path / "written.lp"), read_mps(path)
    if set(ours.column_names) != set(original.column_names):  # it numbers names that it dislikes
        original = replace(original, column_names=[f"c{j}" for j in range(len(original.c))])
    assert in_doubles(ours) == in_doubles(original)


def test_a_heading_may_have_more_on_its_line(read):
    assert read(SIMPLE.replace("Bounds\n", "Bounds").replace("To\n", "To")) == read(SIMPLE)
