import gzip
import warnings
from fractions import Fraction as F

import highspy
import numpy as np
import pytest

from studies.lp import MPSWarning, read_mps
from studies.lp.program import MAX_SIZE
from tests.studies.lp.generated import floats
from tests.studies.lp.netlib import NAMES

SAMPLE = """\
* Every feature of the format, made in a café
NAME          SAMPLE   with trailing text
OBJSENSE
    MAX
ROWS
 L  LESS
 N  PROFIT
 G  MORE
 E  UPWARD
 E  DOWNWARD
 N  OTHER
 E  SAME
COLUMNS
    A         PROFIT              .1   LESS              1D+3
    A         OTHER                7
* a comment
    B         MORE               -1.   UPWARD          2.5e-1
    C         DOWNWARD            +3   SAME                 0
    D         SAME                 1
    E         SAME                 2
    F         SAME                 3
RHS
    RHS       PROFIT              -5   LESS                10
    RHS       MORE                 1   UPWARD               2
    RHS       DOWNWARD             3   OTHER                9
RANGES
    RNG       LESS                -4   MORE                 4
    RNG       UPWARD               1   DOWNWARD            -1
BOUNDS
 UP BND       A                    4
 LO BND       A                   -1
 FX BND       B                  0.3
 FR BND       C
 MI BND       D
 UP BND       D                   -2
 PL BND       E
 UP BND       F                 1e30
ENDATA
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "given.mps"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_mps(path, **options)

    return read


def test_every_feature_is_read_exactly(read):
    lp = read(SAMPLE)
    assert (lp.name, lp.maximise, lp.constant) == ("SAMPLE", True, 5)
    assert lp.row_names == ("LESS", "MORE", "UPWARD", "DOWNWARD", "SAME")
    assert lp.c == (F(1, 10), 0, 0, 0, 0, 0)
    assert lp.rows == ({0: 1000}, {1: -1}, {1: F(1, 4)}, {2: 3}, {3: 1, 4: 2, 5: 3})
    assert (lp.row_lower, lp.row_upper) == ((6, 1, 2, 2, 0), (10, 5, 3, 3, 0))
    assert lp.lower == (-1, F(3, 10), None, None, 0, 0)
    assert lp.upper == (4, F(3, 10), None, -2, None, None)


def without_sets(text):
    return text.replace("    RHS ", " " * 8).replace("RNG", "   ").replace("BND", "   ")


def free_format(text, blank, indent):
    lines = text.splitlines()
    return "\n".join(indent * line[0].isspace() + blank.join(line.split()) for line in lines)


SAVED_OTHERWISE = {
    "bom": SAMPLE.encode("utf-8-sig"),
    "utf-16": SAMPLE.encode("utf-16"),
    "latin-1": SAMPLE.encode("latin-1"),
    "gzip": gzip.compress(SAMPLE.encode(), mtime=0),
    "crlf": SAMPLE.replace("\n", "\r\n"),
    "blank lines": SAMPLE.replace("\n", "\n\n \t\n"),
    "lower case": SAMPLE.lower(),
    "tabs": free_format(SAMPLE, "\t", "\t"),
    "not indented": free_format(SAMPLE, " ", ""),
    "all indented": "".join(f"  {line}\n" for line in SAMPLE.splitlines()),
    "blank set names": without_sets(SAMPLE),
    "free, without sets": free_format(without_sets(SAMPLE), " ", " "),
    "spaces in names": SAMPLE.replace("UPWARD ", "UP WARD").replace("UPWARD\n", "UP WARD\n"),
    "sense on one line": SAMPLE.replace("OBJSENSE\n    MAX", "OBJSENSE Maximize"),
    "dollar comments": SAMPLE.replace("OTHER                7", "OTHER 7 $ a remark"),
}


@pytest.mark.parametrize("how", SAVED_OTHERWISE)
def test_the_same_program_however_it_was_saved(read, how):
    assert read(SAVED_OTHERWISE[how]).digest() == read(SAMPLE).digest()


def test_the_digest_sees_a_digit_that_a_double_would_lose(read):
    assert read(SAMPLE.replace(" .1 ", " .10000000000000000001 ")).digest() != read(SAMPLE).digest()


def test_objname_chooses_among_the_free_rows(read):
    lp = read(SAMPLE.replace("ROWS", "OBJNAME\n    OTHER\nROWS"))
    assert (lp.c[0], lp.constant) == (7, -9)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("D         SAME", "D         SANE", "line 19: unknown row 'SANE'"),
        ("2.5e-1", "2,5e-1", "line 17: '2,5e-1' is not a finite number"),
        ("2.5e-1", "nan", "line 17: 'nan' is not a finite number"),
        ("2.5e-1", "1_0", "line 17: '1_0' is not a finite number"),
        ("2.5e-1", "1e999999999", "line 17: the exponent of '1e999999999' is past the limit"),
        ("2.5e-1", "1e-999999999", "line 17: the exponent"),
        ("2.5e-1", "1" * 10**6, "line 17: a number is longer than the limit"),
        (" G  MORE", " X  MORE", "line 8: unknown row type 'X'"),
        (" G  MORE", " G  LESS", "line 8: row 'LESS' is declared twice"),
        ("E         SAME", "D         SAME", "line 20: column 'D' has two entries in row 'SAME'"),
        ("FR BND       C", "FR BND       Z", "line 33: unknown column 'Z'"),
        ("FR BND", "XX BND", "line 33: unknown bound type 'XX'"),
        ("A                    4", "A", "line 30: a line of BOUNDS needs UP, a set, a column and"),
        ("LESS                10", "LESS", "line 23: a line of RHS needs"),
        ("1e30", "-inf", "line 37: '-inf' cannot be an upper limit"),
        ("RANGES", "RANGERS", "line 26: unknown section 'RANGERS'"),
        ("MAX", "UP", "line 4: OBJSENSE must be MIN or MAX"),
        ("ENDATA\n", "", "line 37: the file ends in BOUNDS without ENDATA: it is cut off"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named_with_its_line(read, old, new, message):
    with pytest.raises(ValueError, match=f"given.mps: {message}"):
        read(SAMPLE.replace(old, new))


def test_a_file_cut_off_anywhere_says_so(read):
    for length in range(SAMPLE.index("NAME") + 4, len(SAMPLE) - 1, 7):
        with pytest.raises(ValueError, match=r"line \d+: .*cut off"):
            read(SAMPLE[:length])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "line 1: expected the section"),
        ("ROWS\nENDATA", "no variables"),
    ],
)
def test_what_is_no_program_is_refused(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_gzip_file_that_expands_past_the_limit_is_refused(read):
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        read(gzip.compress(b"\n" * 2**20) * 100)


def test_a_large_program_is_refused_before_the_rest_is_read(read):
    rows = "".join(f" L R{i}\n" for i in range(2 * MAX_SIZE))
    with pytest.raises(ValueError, match=rf"line {MAX_SIZE + 2}: .*too large.*HiGHS"):
        read(f"ROWS\n{rows}nonsense")
    with pytest.raises(ValueError, match="rows of type N are past the limit"):
        read("ROWS\n" + "".join(f" N R{i}\n" for i in range(20_000)))


MARKED = SAMPLE.replace("    E  ", "    M  'MARKER'  'INTORG'\n    E  ", 1).replace(
    "    F  ", "    M  'MARKER'  'INTEND'\n    F  ", 1
)


@pytest.mark.filterwarnings("ignore::studies.lp.MPSWarning")
@pytest.mark.parametrize(
    ("content", "named", "bounds"),
    [
        (MARKED.replace(" PL BND       E\n", ""), "integer MARKER INTORG", (0, 1)),
        (MARKED.replace("PL BND       E", "LO BND E 2"), "integer MARKER INTORG", (2, None)),
        (SAMPLE.replace("PL BND", "BV BND"), "integer bound type BV", (0, 1)),
        (SAMPLE.replace("PL BND       E", "UI BND E 8"), "integer bound type UI", (0, 8)),
        (SAMPLE.replace("PL BND       E", "LO BND E 2\n SC BND E 8"), "type SC", (0, 8)),
        (SAMPLE.replace("ENDATA", "QUADOBJ\n A A 1\nENDATA"), "section QUADOBJ", (0, None)),
        (SAMPLE + "NAME\nQMATRIX\n A A 1\nENDATA", "quadratic section QMATRIX", (0, None)),
    ],
    ids=range(7),
)
def test_what_is_not_linear_is_refused_by_name_unless_relaxed(read, content, named, bounds):
    with pytest.raises(ValueError, match=f"{named} is not part of a linear program.*relax"):
        read(content)
    lp = read(content, relax=True)
    assert (lp.lower[4], lp.upper[4]) == bounds
    assert lp.rows == read(SAMPLE).rows


def test_choices_on_which_readers_differ_are_warned_of(read):
    with pytest.warns(MPSWarning, match="'D' has a negative upper bound"):
        assert read(SAMPLE.replace(" MI BND       D\n", "")) == read(SAMPLE)
    with pytest.warns(MPSWarning, match="only the first, 'RHS'"):
        assert read(SAMPLE.replace("RANGES", "    SECOND LESS 99\nRANGES")) == read(SAMPLE)


@pytest.mark.parametrize("name", NAMES)
def test_the_reader_agrees_with_highs(shared, name):
    path = shared(f"lp/netlib/{name}.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    theirs, ours = highs.getLp(), read_mps(path)
    assert list(ours.row_names) == theirs.row_names_
    assert list(ours.column_names) == theirs.col_names_
    assert floats(ours.c, None) == list(theirs.col_cost_)
    assert floats(ours.lower, -np.inf) == theirs.col_lower_
    assert floats(ours.upper, np.inf) == theirs.col_upper_
    assert floats(ours.row_lower, -np.inf) == theirs.row_lower_
    assert floats(ours.row_upper, np.inf) == theirs.row_upper_
    matrix, dense = theirs.a_matrix_, np.zeros(ours.shape)
    dense[matrix.index_, np.repeat(range(ours.shape[1]), np.diff(matrix.start_))] = matrix.value_
    assert np.array_equal(ours.A.astype(float), dense)


def test_the_sense_as_pulp_writes_it(read):
    senseless = SAMPLE.replace("OBJSENSE\n    MAX\n", "")
    assert read("OBJSENSE\n MAX\n" + senseless) == read(SAMPLE)
    with pytest.warns(MPSWarning, match="it is maximised, as PuLP's comment"):
        assert read("*SENSE:Maximize\n" + senseless) == read(SAMPLE)
    assert not read("*SENSE:Minimize\n" + senseless).maximise
    assert not read("*SENSE:Maximize\n" + SAMPLE.replace("MAX", "MIN")).maximise


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "План"), ("gbk", "计划")])
def test_an_encoding_is_guessed_aloud_where_it_reaches_a_name(read, encoding, name):
    text = SAMPLE.replace("café", name)
    with warnings.catch_warnings(action="error"):
        assert read(text.encode(encoding)) == read(SAMPLE)
    text = text.replace("SAMPLE", name)
    with pytest.warns(MPSWarning, match="taken for Latin-1.*--encoding"):
        assert read(text.encode(encoding)).name != name
    assert read(text.encode(encoding), encoding=encoding).name == name
    assert read(text.encode("utf-8-sig"), encoding=encoding).name == name
    with pytest.raises(ValueError, match="unknown encoding 'cyrilic'"):
        read(text, encoding="cyrilic")
    with pytest.raises(ValueError, match="as ASCII it is cut off or damaged at byte"):
        read(text, encoding="ascii")


@pytest.mark.parametrize("infinite", ["Inf", "1e30"])
def test_a_range_may_be_infinite(read, infinite):
    ranges = f" R LESS {infinite} MORE -{infinite}\n R UPWARD {infinite} DOWNWARD -{infinite}\n"
    lp = read(SAMPLE[: SAMPLE.index("    RNG")] + ranges + "ENDATA\n")
    assert (lp.row_lower[:4], lp.row_upper[:4]) == ((None, 1, 2, None), (10, None, None, 3))


def test_a_bound_given_twice_is_not_replaced_in_silence(read):
    with pytest.warns(MPSWarning, match="'A' has a bound given twice"):
        assert read(SAMPLE.replace("ENDATA", " UP BND A 3\nENDATA")).upper[0] == 3
