"""What emulated code shares with the world outside, and what is its own."""

import asyncio
import builtins
import dataclasses
import enum
import functools
import importlib
import math
import pickle
import sys
import threading
import traceback
from fractions import Fraction

import numpy as np
import pytest

import precision_lab as pl

pytestmark = pytest.mark.filterwarnings("error")

HALF = pl.arithmetic("half")
THIRD = float(np.float16(1 / 3))
TOTAL, BUFFER = 0.0, np.zeros(3)
MIDDLE = BUFFER[1:2]


@dataclasses.dataclass
class Tally:
    total: float = 0.0
    items: list = dataclasses.field(default_factory=list)
    made = 0.0

    def add(self, x):
        self.total += x / 3
        self.items.append(x)
        Tally.made += 1
        return self.total


TALLY = Tally()


def accumulate(x):
    global TOTAL
    TOTAL += x
    BUFFER[1] += x
    TALLY.add(3 * x)
    return TOTAL, MIDDLE[0], TALLY.total, Tally.made


def test_changes_to_existing_numbers_are_private_and_last_between_calls():
    emulated = pl.emulate(accumulate, "half")
    assert [emulated(1.0), emulated(1.0)] == [(1, 1, 1, 1), (2, 2, 2, 2)]
    assert pl.emulate(accumulate, "half")(1.0) == (1, 1, 1, 1)
    assert pl.compare(accumulate, 1.0).truth.value == (1, 1, 1, 1)
    assert (TOTAL, BUFFER.tolist(), TALLY, Tally.made) == (0, [0, 0, 0], Tally(), 0)


def test_what_changes_outside_between_calls_is_seen(monkeypatch):
    scale, table, tally = 1.0, np.ones(1), Tally(1.0)
    emulated = pl.emulate(lambda: (scale, table[0], tally.total, THIRD, Tally.made), "double")
    emulated()
    scale = table[0] = tally.total = 2.0
    monkeypatch.setitem(globals(), "THIRD", 2.0)
    monkeypatch.setattr(Tally, "made", 2.0)
    assert emulated() == (2,) * 5


def test_changes_to_arguments_come_back_as_doubles_and_the_rest_is_not_rounded():
    def change(array, rows, table, tally, counts):
        array[0] /= 3
        rows[0][0] /= 3
        rows.append(np.ones(1) / 3)
        table["b"] = table["a"] / 0.3
        tally.add(1.0)
        counts[0] += 1

    given = np.array([1, 0.1]), [[1.0, 0.1]], {"a": 0.1}, Tally(), np.zeros(1, int)
    array, rows, table, tally, counts = given
    first = rows[0]
    pl.emulate(change, "half")(*given)
    assert (array.tolist(), first, rows[1].tolist()) == ([THIRD, 0.1], [THIRD, 0.1], [THIRD])
    assert table == {"a": 0.1, "b": float(np.float16(0.1) / np.float16(0.3))}
    assert (tally, counts[0], rows[0] is first) == (Tally(THIRD, [1.0]), 1, True)
    assert {type(tally.total), type(first[0])} == {float}


def test_no_change_to_an_argument_is_lost():
    def change(single, objects, raw, report, seen):
        single += 1 / 3
        objects[0], raw[0] = 1 / 3, 1
        report(1 / 3)
        return lambda: seen.append(1 / 3)

    single, objects, raw, history, seen = np.array(0.0), np.zeros(1, object), bytearray(1), [], []
    pl.emulate(change, "half")(single, objects, raw, history.append, seen)()
    assert (single, objects[0], raw[0], history, seen) == (THIRD, THIRD, 1, [THIRD], [THIRD])


def test_modules_are_private_however_they_are_reached(modules):
    modules(settings="K = 3.0")
    import settings

    def f():
        found = vars(settings)["K"]
        importlib.import_module("settings").K += 1
        sys.modules["settings"].K += 1
        np.own_name = math.own_name = 1
        return found, settings.K, np.own_name

    assert pl.emulate(f, "half")() == (3, 5, 1)
    assert (settings.K, hasattr(np, "own_name"), hasattr(math, "own_name")) == (3, False, False)


def test_what_cannot_be_copied_gets_a_note():
    class Scale(enum.Enum):
        THIRD = 3

        def __rmul__(self, other):
            return other / self.value

    emulated = pl.emulate(lambda: 1 * Scale.THIRD, "half")
    emulated()
    assert "went unmeasured" in emulated.notes[0]


def test_arguments_that_overlap_still_do_and_an_error_loses_no_change():
    def shift(left, right):
        left[1] = 5
        raise KeyError(right[0] == 5)

    whole = np.zeros(3)
    with pytest.raises(KeyError, match="True"):
        pl.emulate(shift, "half")(whole[:2], whole[1:])
    assert whole.tolist() == [0, 5, 0]


def test_arrays_come_out_where_floats_did_in_the_users_own_classes():
    def f(x):
        return {0.1: [x, 2, "a"], "tally": Tally(x / 3), "plain": 0.1, "ints": np.arange(2)}

    result = pl.emulate(f, HALF)(1.0)
    assert list(result) == [0.1, "tally", "plain", "ints"]
    assert repr(result[0.1]) == "[Array(1.0, 'half'), 2, 'a']"
    assert (type(result["tally"]), result["tally"].total) == (Tally, THIRD)
    assert (result["plain"], type(result["ints"])) == (HALF.array(0.1), np.ndarray)
    assert result["tally"].total.engine is HALF.engine


def test_what_it_returns_goes_on_in_the_arithmetic():
    def steps(x):
        while True:
            x = (yield x / 3) or x

    async def later(x):
        await asyncio.sleep(0)
        return x / 3

    generator = pl.emulate(steps, "half")(1.0)
    assert [repr(next(generator)), generator.send(3.0)] == ["Array(0.3333, 'half')", 1]
    generator.close()
    assert pl.emulate(lambda k: lambda x: math.fabs(x) / k, "half")(3)(1.0) == THIRD
    assert asyncio.run(pl.emulate(later, "half")(1.0)) == THIRD


def test_caches_start_empty_and_stay_private():
    @functools.cache
    def third(k):
        return k / 3

    assert third(1) == 1 / 3
    assert pl.emulate(lambda: third(1) + third(0), "half")() == THIRD
    assert third.cache_info().currsize == 1


def test_locks_events_and_files_are_shared_and_other_threads_see_nothing(tmp_path):
    inside, checked, lock = threading.Event(), threading.Event(), threading.Lock()
    before = [dict(vars(module)) for module in (np, math, builtins, sys.modules[__name__])]

    def wait(file):
        inside.set()
        assert checked.wait(60)
        with lock:
            print(1 / 3, file=file)

    with open(tmp_path / "log", "w") as file:
        worker = threading.Thread(target=pl.emulate(wait, "half"), args=[file])
        worker.start()
        assert inside.wait(60)
        now = [vars(module) for module in (np, math, builtins, sys.modules[__name__])]
        same = [
            all(after[k] is v for k, v in old.items())
            for old, after in zip(before, now, strict=True)
        ]
        plain = accumulate.__globals__["BUFFER"], np.zeros(1), HALF.engine.host
        checked.set()
        worker.join()
    assert same == [True] * 4
    assert list(map(type, plain)) == [np.ndarray, np.ndarray, type(None)]
    assert (tmp_path / "log").read_text() == "0.3333\n"


def test_a_traceback_shows_the_users_own_lines():
    def inner(x):
        y = x - x
        return 1 / y

    with pytest.raises(ZeroDivisionError, match="float division by zero") as caught:
        pl.emulate(lambda x: inner(x), "half")(1.0)
    last = traceback.extract_tb(caught.tb)[-1]
    assert (last.filename, last.name, last.line) == (__file__, "inner", "return 1 / y")


def test_an_array_can_be_reshaped_in_place():
    def f():
        grid = np.arange(4) / 2
        grid.shape = 2, 2
        return grid[1] / 3

    assert pl.emulate(f, "half")().tolist() == [THIRD, 0.5]


def test_a_long_chain_of_instances_is_copied():
    chain = None
    for _ in range(5000):
        chain = Tally(1.0, [chain])
    assert pl.emulate(lambda: chain.items[0].total / 3, "half")() == THIRD


def test_a_stochastic_arithmetic_draws_from_its_own_stream():
    def f(x):
        return np.sum(x * x / 3)

    direct, other = (pl.arithmetic("half:round=stochastic,seed=2") for _ in range(2))
    x, emulated = np.linspace(0, 1, 50), pl.emulate(f, other)
    assert [emulated(x).exact() for _ in range(3)] == [f(direct.array(x)).exact() for _ in range(3)]
    assert other.stream.position == direct.stream.position


def test_code_that_uses_precision_lab_itself():
    def f(x):
        single = pl.arithmetic("single").array([1, 2]) * (1 / 3) + np.ones(2)
        return pl.fma(x, x, 1 / 3), x.arithmetic.eps1, x.dtype.eps1, isinstance(x, pl.Array), single

    x = HALF.array(3)
    assert repr(pl.emulate(f, HALF)(x)) == repr(f(x))
    widened = pl.emulate(lambda x: (x.astype("quad").astype(x.dtype), pl.arithmetic(x.dtype)), HALF)
    assert repr(widened(x)) == repr((x, HALF))
    nested = pl.emulate(lambda x: pl.emulate(lambda y: y / 3, "half")(x), "double")
    assert nested(1.0) == THIRD


def third_of(x):
    """A third."""
    return x / 3


def test_it_passes_for_the_function():
    emulated = pickle.loads(pickle.dumps(pl.emulate(third_of, "half")))
    assert (emulated(x=1.0), emulated.__name__, emulated.__doc__) == (THIRD, "third_of", "A third.")
    assert (
        pl.emulate(math.sqrt, "half")(2)
        == pl.emulate(np.sqrt, "half")(2.0)
        == float(np.float16(2**0.5))
    )
    assert pl.emulate(Tally(1.0).add, "half")(3.0) == 2
    with pytest.raises(TypeError, match="expected a function"):
        pl.emulate("half", third_of)
    with pytest.raises(ValueError, match="constants must be"):
        pl.emulate(third_of, "half", constants="exact")


@pytest.fixture
def modules(tmp_path, monkeypatch):
    def write(**sources):
        for name, source in sources.items():
            path = tmp_path / f"{name.replace('__', '/')}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source)
        importlib.invalidate_caches()

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    before = set(sys.modules)
    yield write
    for name in set(sys.modules) - before:
        if str(tmp_path) in str(getattr(sys.modules[name], "__path__", sys.modules[name])):
            del sys.modules[name]


def test_other_modules_and_installed_libraries(modules):
    modules(
        own_kit__tools="from .more import *\ndef ninth(x):\n    import pure_lib\n"
        "    return pure_lib.third(third(x))",
        own_kit__more="from math import *\ndef third(x):\n    return fabs(x) * (1 / 3)",
        **{"site-packages__pure_lib": "def third(x):\n    return float(x) * (1 / 3)"},
    )
    import own_kit.tools

    assert pl.compare(lambda x: own_kit.tools.ninth(x), 1.0).truth.value == Fraction(1, 9)


def test_with_no_source_a_note_says_what_went_unmeasured():
    scope = {"np": np, "math": math}
    exec(
        "def f(x):\n a = np.zeros(1, float)\n a[0] = math.sqrt(float(x))\n return a * (1 / 3)",
        scope,
    )
    table = pl.compare(scope["f"], 4.0)
    assert table.truth.value == 2 * Fraction(1 / 3)
    assert "source of f (line 1 of <string>) is missing" in table.notes[0]
    exec("def g(n):\n return 1 / len(range(n))", scope)
    assert not pl.compare(scope["g"], 3).truth.established


def test_a_source_that_was_edited_is_not_taken_for_the_function(modules):
    modules(edited="def f(x):\n    return x * 3\n")
    import edited

    modules(edited="def f(x):\n    return x / 3 \n")
    emulated = pl.emulate(edited.f, "half")
    assert (emulated(1.0), "has changed" in emulated.notes[0]) == (3, True)
    assert pl.emulate(importlib.reload(edited).f, "half")(1.0) == THIRD


def test_lambdas_on_one_line_are_told_apart():
    pair = (lambda x: x * (0.1 + 0.2), lambda x: x * 0.30000000000000004)
    assert [pl.compare(f, 1.0).truth.value for f in pair] == [
        Fraction(0.1) + Fraction(0.2),
        Fraction(0.1 + 0.2),
    ]
