import decimal
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import gmpy2
import ml_dtypes
import mpmath
import numpy as np
import pytest

import precision_lab as pl
from emulators import arithmetic, split_specs
from tests.emulators.paths import appearance


@pytest.mark.parametrize(
    "spec",
    [
        "es1061",
        "es1061:accumulate=extended",
        "half:round=up,subnormals=off",
        "mpmath:p=200",
        "binary:p=24,emin=-126,emax=127",
        "hex:digits=10",
        "decimal:digits=3,round=stochastic,seed=4",
    ],
)
def test_a_spec_comes_back_and_the_value_is_plain(spec):
    numbers = arithmetic(spec)
    assert str(numbers) == spec
    assert {numbers} == {arithmetic(f" {spec.upper()} "), pickle.loads(pickle.dumps(numbers))}
    with pytest.raises(AttributeError):
        numbers.rounding = "up"


def test_two_specs_for_one_format_are_one_arithmetic():
    assert arithmetic("single") == arithmetic("binary:p=24,emax=127")
    assert arithmetic("half", round="up") == arithmetic("half:round=up") != arithmetic("half")


@pytest.mark.parametrize(
    ("spec", "eps1", "largest"),
    [
        ("half", Fraction(1, 1024), 65504),
        ("double", Fraction(np.finfo(float).eps), Fraction(np.finfo(float).max)),
        ("es1061-short", Fraction(1, 16**5), 16**63 - 16**57),
        ("decimal:digits=3,emax=9", Fraction(1, 100), 9_990_000_000),
        ("mpmath:p=10", Fraction(1, 512), None),
        ("binary:p=54", Fraction(1, 2**53), None),
    ],
)
def test_the_two_epsilons(spec, eps1, largest):
    numbers = arithmetic(spec)
    assert (numbers.eps1, numbers.eps2) == (eps1, largest and 1 / Fraction(largest))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("es1060", "did you mean 'es1061'"),
        ("float128", "did you mean 'quad'"),
        ("half:rund=up", "did you mean 'round'"),
        ("half:round=sideways", "choose from nearest"),
        ("binary", "binary needs p"),
        ("binary:p=1", "from 2 to 65536"),
        ("binary:p=" + "9" * 5000, "from 2 to 65536"),
        ("binary:40", "key=value"),
        ("binary:p=8,p=9", "twice"),
        ("es1061:round=up", "truncates"),
        ("es1061:subnormals=on", "true zero"),
        ("mpmath:p=50,subnormals=on", "no emin"),
        ("mpmath:p=50,round=odd", "mpmath has no"),
        ("half:seed=3", "needs round=stochastic"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_spec_is_refused_by_name(spec, message):
    with pytest.raises(ValueError, match=message):
        arithmetic(spec)


def test_a_list_of_specs_may_hold_commas():
    listed = "half,round=up, binary:p=24,emax=127,es1061"
    assert split_specs(listed) == ["half:round=up", "binary:p=24,emax=127", "es1061"]


def test_every_kind_of_number_comes_in_exactly():
    tenth = Fraction(1, 10)
    exact = arithmetic("decimal:digits=80").array
    assert exact(["0.1", "1/10", tenth, decimal.Decimal("0.1")]).exact().tolist() == [tenth] * 4
    doubles = [0.1, np.float64(0.1), mpmath.mpf(0.1), gmpy2.mpfr(0.1), (0.1).hex()]
    assert exact(doubles).exact().tolist() == [Fraction(0.1)] * 5
    assert exact(np.array([2**63 - 1])).exact()[0] == 2**63 - 1


def work(spec):
    x = arithmetic(spec).array(["0.1", "2.5", "1e-3"] * 10)
    with x.arithmetic.flags() as raised:
        x / 3
    for _ in range(20):
        x = np.sqrt(x + (x @ x) / 70 * np.exp(-x[0]))
    return (
        appearance(x),
        str(x),
        float(x[0]),
        raised,
        np.isnan(x[:1] * np.inf * 0) if "binary" in spec else 0,
    )


def test_threads_leave_each_other_and_the_users_contexts_alone():
    specs = ["half:round=up", "mpmath:p=300", "binary:p=400", "decimal:digits=5", "es1061"] * 2

    def contexts():
        return mpmath.mp.prec, repr(gmpy2.get_context()), repr(decimal.getcontext())

    def in_odd_contexts(spec):
        with gmpy2.context(precision=7, round=gmpy2.RoundUp), decimal.localcontext(prec=2):
            before = contexts()
            result = work(spec)
            assert contexts() == before
            return result

    with mpmath.workprec(9), ThreadPoolExecutor(4) as pool:
        together = list(pool.map(in_odd_contexts, specs))
    assert together == [work(spec) for spec in specs]


OTHER_NAMES = {
    "half": ["fp16", "float16", "f16", "binary16", "FP16", np.float16, np.dtype(">f2")],
    "bfloat16": ["bf16", ml_dtypes.bfloat16],
    "single": ["fp32", "float32", "f32", "binary32", np.float32, np.dtype("float32")],
    "double": ["fp64", "float64", "f64", "binary64", np.float64, float],
    "quad": ["binary128"],
    "decimal:digits=7,emin=-95,emax=96": ["decimal32"],
    "decimal:digits=16,emin=-383,emax=384": ["decimal64"],
    "decimal:digits=34,emin=-6143,emax=6144": ["decimal128"],
    "es1061": ["ES-1061", "ЕС-1061", "ес 1061", "ibm64"],
    "es1061-short": ["ibm32", "ES-1061-short"],
    "half:round=up": ["fp16:round=up"],
    "decimal:digits=7,emin=-95,emax=96,round=up": ["decimal32:round=up"],
}


@pytest.mark.parametrize("spec", OTHER_NAMES)
def test_the_names_that_people_use(spec):
    assert {str(arithmetic(name)) for name in OTHER_NAMES[spec]} == {spec}


def test_types_as_arithmetics():
    x = arithmetic("quad").array("0.1")
    kept = [str(x.astype(dtype).arithmetic) for dtype in (float, np.float16, "f32")]
    assert kept == ["quad", "half", "single"]
    assert arithmetic(np.longdouble).eps1 == 2.0 ** -np.finfo(np.longdouble).nmant
    assert str(pl.compare(np.sqrt, 2.0, arithmetics=np.float16)[np.float16].arithmetic) == "half"
    for kind in (int, complex, str):
        with pytest.raises(TypeError, match="names no arithmetic"):
            arithmetic(kind)
