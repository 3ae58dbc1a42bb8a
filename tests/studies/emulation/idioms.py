"""Ordinary code, each piece a smooth function of one float."""

import abc
import cmath
import collections
import contextlib
import copy
import dataclasses
import enum
import functools
import heapq
import itertools
import math
import numbers
import operator
import random
import statistics
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import pi, sqrt
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import scipy.integrate
import scipy.optimize
from numpy import array, zeros
from numpy.polynomial import Polynomial, chebyshev

G = 9.81
TABLE = np.array([[2.0, 0.1], [0.3, 5.0]])
ROW = TABLE[1]
SETTINGS = {"step": 0.1, "weights": [0.25, 0.7]}
CUBIC = np.poly1d([0.1, 2, 0.3, 1])
THIRDS = np.vectorize(lambda t: t / 3 if t > 1 else t / 7)
scaled = functools.partial(np.multiply, 0.3)


class Shape(abc.ABC):
    @abc.abstractmethod
    def area(self): ...

    def __lt__(self, other):
        return self.area() < other.area()


class Circle(Shape):
    unit = 0.1

    def __init__(self, radius):
        self.__radius = radius

    def area(self):
        return pi * self.__radius**2

    @property
    def girth(self):
        return 2 * pi * self.__radius

    @functools.cached_property
    def third(self):
        return self.__radius / 3

    @classmethod
    def small(cls, x):
        return cls(cls.unit * x)

    @staticmethod
    def half(x):
        return math.sqrt(x) / 2


class Ring(Circle):
    def area(self):
        return super().area() / 3


@dataclasses.dataclass(frozen=True, slots=True)
class Vector:
    x: float
    y: float = 0.1

    def __add__(self, other):
        return Vector(self.x + other.x, self.y + other.y) if isinstance(other, Vector) else self

    __radd__ = __add__

    def __rmul__(self, factor):
        return Vector(factor * self.x, factor * self.y)

    def __abs__(self):
        return math.hypot(self.x, self.y)

    def __float__(self):
        return self.x / 3

    def __iter__(self):
        yield from (self.x / 7, self.y / 7)


@dataclasses.dataclass
class Filter(Generic[TypeVar("T")]):
    gain: float
    state: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(2))

    def __post_init__(self):
        self.gain /= 3

    def __call__(self, x):
        self.state[0] += self.gain * x
        self.state[1:] -= x / 7
        return self.state


class Point(NamedTuple):
    x: float
    y: float

    def length(self):
        return sqrt(self.x**2 + self.y**2)


class Mode(enum.Enum):
    FAST = 3

    def share(self, x):
        return x * (1 / self.value)


class TooLarge(Exception):
    pass


ORIGIN, UNIT_CIRCLE = Vector(0.3, 0.4), Circle(1.1)


def logged(function):
    @functools.wraps(function)
    def wrapper(*args, **options):
        return function(*args, **options) / 3

    return wrapper


@logged
@functools.lru_cache
def decorated(x, *, shift=0.1):
    return math.exp(x) + shift


@functools.singledispatch
def by_type(x):
    return 0


@by_type.register(float)
def _(x):
    return math.sin(x)


@contextlib.contextmanager
def third_of(x):
    yield float(x) / 3


def in_context(x):
    with third_of(x) as y, np.errstate(all="ignore"):
        return y


def make_closure(a):
    def closure(x):
        nonlocal a
        return math.cos(a * x) + (a := a) / 3

    return closure


def terms(x):
    for k in itertools.count(1):
        yield math.pow(x, k) / k


def work_array(x):
    work = np.zeros((2, 3))
    work[0, 1], work[1] = x, x / 3
    work[0][2] += x * x
    work[:, 0] *= 0.1
    work.T[0, 0] = 1 / 3
    work = work.reshape(3, 2)
    np.add(work, 0.1, out=work)
    work += np.arange(2)
    return work


def filled(x):
    a = np.empty(4, dtype=np.float64)
    a.fill(x / 3)
    b = np.eye(4)
    np.fill_diagonal(b, x)
    np.add.at(a, [0, 0], x)
    return b @ a


def matches(x):
    match [x, np.ones(2)]:
        case [int(), _]:
            return 0
        case [float(y), np.ndarray()]:
            return y / 3


def catches(x):
    try:
        raise TooLarge(x / 3)
    except TooLarge as error:
        return error.args[0]


def local_class(x):
    class Local(Circle):
        third_of_unit = 1 / 3

        def area(self):
            return super().area() * self.third_of_unit

    return Local(x).area() * isinstance(Local(x), Shape)


def imports(x):
    from math import tan

    import numpy.linalg as la

    return la.norm([tan(x), 0.1])


def in_threads(x):
    with ThreadPoolExecutor(2) as pool:
        values = list(pool.map(lambda k: math.sqrt(x + k), range(3)))
    worker = threading.Thread(target=lambda: values.append(math.exp(x)))
    worker.start()
    worker.join()
    return values


def heap(x):
    items = [(math.sin(k * x), k) for k in range(1, 5)]
    heapq.heapify(items)
    totals = collections.defaultdict(float)
    totals["a"] += heapq.heappop(items)[0]
    return totals["a"]


def matrices(x):
    a = np.matrix([[x, 1], [2, 5]])
    b = np.asmatrix(np.arange(4).reshape(2, 2))
    return (a * a.T + b * a) ** 2 * a.I[:, 0], a.sum(axis=0), a[0], np.multiply(a, a), 2 * a


def shuffled(x):
    a = np.arange(5) * x
    np.random.default_rng(1).shuffle(a)
    return a


def counts(x):
    a = np.zeros(3, int)
    a[0] = 9 * x
    return a * x, np.array([9 * x], dtype=int) * x


def masked_scalar(x):
    x = np.asarray(x)
    y, same = np.zeros_like(x), x
    y[x > 0] = x[x > 0] / 3
    same += 1
    return y.copy() + x + float(x) * len(f"{x:.1f}")


def in_fortran_order(x):
    a = np.zeros((2, 2), order="F")
    a.ravel("F")[1] = x
    b = np.ascontiguousarray(a)
    b.ravel()[1] = x / 3
    COLUMN[0] = x
    return a, b, BY_COLUMNS[0, 0] / 3


def iterates(x):
    a = np.array([[x, 1], [2, 3]])
    with np.nditer(a.T, flags=["multi_index"], op_flags=["readwrite"]) as entries:
        for entry in entries:
            entry[...] = entry / (3 + entries.multi_index[0])
    return a, [value for _, value in np.ndenumerate(a)]


def draws_into(x):
    draws = np.zeros(2)
    np.random.default_rng(1).random(out=draws)
    return draws * np.random.default_rng(1).exponential(x)


class Converter:
    @functools.singledispatchmethod
    def third(self, x):
        return 0

    @third.register(float)
    def _(self, x):
        return math.fabs(x) / 3


BY_COLUMNS = np.zeros((3, 2), order="F")
COLUMN = BY_COLUMNS[:, 0]

IDIOMS = [
    masked_scalar,
    in_fortran_order,
    iterates,
    draws_into,
    lambda x: Converter().third(x) * len(Circle.__bases__[0].__subclasses__()),
    lambda x: eval("sin(x)", dict(vars(math)), {"x": x}) + x * math.log(10**400),
    lambda x: x * np.poly1d([1, 0, 0]).integ()(1) + np.arange(2).__truediv__(3) + x.__class__(1),
    lambda x: np.mean(collections.deque([x, 1])) * np.int64(9 * x) * np.arange(-1, 2).clip(0),
    lambda x: (
        np.bincount([0, 1, 1], [x, 1, x]) + np.choose([0, 1], [x, 0.1]) + np.ediff1d([0, x, 2])
    ),
    lambda x: x * (np.lexsort(([x, 1, 0], [1, 1, x])) + np.digitize([0, x, 2], [x / 2, 2 * x])),
    # Plain numbers
    lambda x: x * (1 / 3) + 2**-3 + 10**-2 * G,
    lambda x: x * sum(1 / k for k in range(1, 9)) * sum([0.1, 0.2], 0.3),
    lambda x: pow(x, 3) + pow(2, x) + 2**x + x**0.5 + x**-2 + abs(-x) + (+x),
    lambda x: (divmod(10 * x, 3)[1], 10 * x % 3, 10 * x // 3 * x, round(x) * x),
    lambda x: float(x) * float(3) * float("0.1") * float(Fraction(1, 3)) * Fraction(1, 7),
    lambda x: max(x, 0.1) + min([x / 3, 5.0]) + sorted([2, x, 0.1])[1] + ((x > 0) - (x < 0)),
    lambda x: functools.reduce(operator.truediv, [x, 3, 7]) + sum(map(float, [x, 1])),
    lambda x: list(itertools.accumulate([0.1, 0.2, x])) + list(map(math.sin, [x, 2])),
    lambda x: next(itertools.islice(itertools.count(x, 0.1), 5, None)),
    lambda x: eval("x / 3 + math.sqrt(x)") + eval("sin(t)", {"sin": math.sin, "t": x}),
    lambda x: eval(compile("x / 3", "formula", "eval")) + globals()["G"],
    lambda x: float.__mul__(x, 0.1) + float.__abs__(-x) + np.ndarray.mean(np.arange(3)),
    # math and statistics
    lambda x: [f(x) for f in (math.sqrt, math.exp, math.log, math.asin, math.atanh, math.cbrt)],
    lambda x: math.log(x, 3) + math.atan2(1, x) + math.degrees(x) + math.copysign(x, -1),
    lambda x: math.fsum([x, 0.1, 1e9, -1e9]) + math.prod([x, 0.1]) + math.dist((x, 1), [0, 3]),
    lambda x: math.fmod(9 * x, 2) + math.remainder(10.1 * x, 2) + math.modf(3 * x)[0],
    lambda x: math.ldexp(x, 3) + math.floor(9 * x) + math.fabs(-x) * math.e,
    lambda x: x * math.isclose(x, x + 1e-12) * math.isfinite(x) * math.factorial(4),
    lambda x: [f([x, 2, 3.5]) for f in (statistics.mean, statistics.stdev, statistics.fmean)],
    lambda x: statistics.median([x, 0.1]) + statistics.geometric_mean([x, 2]),
    lambda x: statistics.NormalDist(x, 2).pdf(0.1) + statistics.harmonic_mean([x, 2]),
    lambda x: random.Random(1).uniform(0, x) + random.Random(1).choice([x]),
    lambda x: random.Random(1).choices([x, x / 3], weights=[x, 2 * x], k=3),
    # NumPy's constructors
    work_array,
    filled,
    counts,
    lambda x: np.array([[x, 1], [2, 0.1]]) @ np.ones(2) + np.full(2, x) + np.full((2,), 0.1),
    lambda x: array([x, 2], "d") + zeros(2, dtype=float) + np.identity(2)[0] + np.tri(2)[1],
    lambda x: np.linspace(0, x, 4) + np.linspace(0, 1, 4) + np.arange(0, 1, 0.3) + np.arange(4) / 3,
    lambda x: np.arange(0, 2 * x, x / 1.7) + np.arange(4, dtype=float) + np.arange(4.0),
    lambda x: x * np.zeros_like([1, 2], dtype=float) + np.full_like(np.ones(2), x),
    lambda x: np.arange(3).astype(float) * x + np.asarray(range(3), np.float64) + np.float64(x),
    lambda x: np.array(collections.deque([x, 2])) + np.fromiter((x * k for k in (1, 3)), float),
    lambda x: np.fromfunction(lambda i, j: x / (i + j + 1), (2, 2)),
    lambda x: np.logspace(0, x, 3) + np.geomspace(x, 3, 3) + np.hamming(3) + np.sinc(x),
    lambda x: (np.r_[x, 0.1, np.ones(2)], np.c_[np.ones(2), [x, 3]]),
    lambda x: x * np.mgrid[0:1:3j, 0:2][0] + np.ogrid[0:1:0.5],
    lambda x: np.meshgrid([x, 2], np.arange(3))[0] * np.meshgrid([x, 2], np.arange(3))[1],
    lambda x: np.array([x, 0.1], dtype=object) * 0.3,
    # NumPy's functions on plain things
    lambda x: x * np.sqrt(2) * np.mean([1, 2, 4]) * np.arange(3).std() * np.exp(np.arange(2)),
    lambda x: np.sum([x, 0.1]) + np.dot([1, 2], [x, 0.1]) + np.max([x, 0.1]) + np.abs(-x),
    lambda x: np.divide(1, 3) * np.power(x, 3) * np.power(2, x) * np.add([1, 2], x),
    lambda x: np.linalg.solve([[2, 1], [1, 3]], [x, 1]) * np.linalg.det([[2, 1], [1, 3]]),
    lambda x: np.concatenate([[x], np.arange(2), [0.1]]) + np.hstack((x, 1, 2, 0.1)),
    lambda x: np.block([[np.eye(2), np.full((2, 1), x)]]) + np.diag([x, 1, 2])[:2],
    lambda x: np.where(np.arange(2) > 0, x, 0.1) + np.clip([0, 5], x, 2) + np.maximum(0.1, [x, 0]),
    lambda x: np.interp(x, [0, 1], [0.1, 3]) + np.trapezoid([1, 2, x], dx=0.1),
    lambda x: np.append([], x) + np.add.reduce([x, 0.1]) + np.multiply.outer([1], [x]),
    lambda x: np.piecewise(np.array([x, 2]), [np.array([True, False])], [np.sin, 0.1]),
    lambda x: np.select([np.arange(2) > 0], [x / 3], 0.1) + np.einsum("i,i", [1, x], [x, 2]),
    lambda x: np.gradient(np.array([x, 3, x * x]), 0.1, edge_order=2),
    lambda x: np.apply_along_axis(lambda row: math.fsum(row) / 3, 1, [[x, 1], [2, 3]]),
    lambda x: x * np.allclose([x, 1], [x, 1 + 1e-12]) * (not np.isclose(x, 0.71)),
    lambda x: np.array([x, 2]).tolist() + [np.array([x]).item(), np.ones(2).nbytes * x],  # noqa: RUF005
    lambda x: np.random.default_rng(1).normal(x, 0.1, 2) + np.random.default_rng(1).random(2),
    shuffled,
    matrices,
    lambda x: (THIRDS([x, 2.0]), np.vectorize(math.sin)(x), np.vectorize(divmod)(9 * x, [2, 4])),
    lambda x: (CUBIC(x), CUBIC.deriv()(x), (CUBIC * np.poly1d([x, 1])).coeffs, (x * CUBIC)(2)),
    lambda x: np.polyval(np.poly1d([x, 1, 2]).integ(), 0.3) + np.polydiv([x, 1, 2], [1, 3])[0],
    lambda x: Polynomial([1, x, 0.1]).deriv()(0.3) + chebyshev.chebval(x, [1, 2, 0.1]),
    lambda x: scipy.integrate.trapezoid([1, x, 2], dx=0.1) + scipy.integrate.simpson([1, x, 2]),
    # What exists beforehand
    lambda x: TABLE @ [x, 1] + ROW * TABLE[0, 1] + SETTINGS["step"] * SETTINGS["weights"][1],
    lambda x, scale=0.1: scaled(x) * scale,
    # Classes, closures and the rest of the language
    lambda x: Circle(x).girth + Circle(x).third + Circle.small(x).area() + Circle.half(x),
    lambda x: max(Ring(x), Ring(0.1)).area() + UNIT_CIRCLE.girth * isinstance(UNIT_CIRCLE, Circle),
    lambda x: abs(sum([x * ORIGIN, Vector(x)])) + float(Vector(x)) + sum(Vector(x)),
    lambda x: dataclasses.astuple(dataclasses.replace(copy.deepcopy(Vector(x)), y=x / 3)),
    lambda x: Filter(0.1)(x),
    lambda x: Point(x, 0.1)._replace(y=0.3).length() + Mode.FAST.share(x),
    lambda x: decorated(x) + by_type(x) + in_context(x),
    make_closure(0.1),
    lambda x: sum(itertools.islice(terms(x), 5)),
    matches,
    catches,
    local_class,
    imports,
    in_threads,
    heap,
]

QUESTIONS = [
    lambda x: [isinstance(v, float) for v in (x, 1 / 3, x * 2, np.sqrt(x), np.ones(2)[0], 2)],
    lambda x: [isinstance(x, k) for k in (int, numbers.Real, np.floating, np.ndarray, int | float)],
    lambda x: [isinstance(v, collections.abc.Iterable) for v in (x, np.sqrt(x), np.ones(2))],
    lambda x: [type(v) for v in (x, x + 1, 1 / 3, np.sin(x), x * np.ones(2), np.matrix([[x]]))],
    lambda x: [type(v) for v in (x > 0, np.sin(x) > 0, round(x), round(x, 1), math.floor(x))],
    lambda x: [np.isscalar(v) for v in (x, np.sin(x), np.ones(2), 0.1)],
    lambda x: [hasattr(v, n) for v in (x, np.sin(x), np.ones(2)) for n in ("__len__", "shape")],
    lambda x: (getattr(x, "ndim", None), np.ndim(x), np.shape([x, x]), np.iterable(x), callable(x)),
    lambda x: (np.ones(2).dtype == np.float64, np.array([x]).dtype == float, np.ones(1).dtype.kind),
    lambda x: (np.issubdtype(np.array([x]).dtype, np.floating), str(np.ones(1).dtype)),
    lambda x: (np.result_type(x, np.arange(2)), np.arange(2).dtype, np.zeros(2, bool).dtype),
    lambda x: (np.zeros_like(np.arange(2)).dtype, np.full(2, 3).dtype, np.array([1, 2]).sum()),
    lambda x: (
        isinstance(np.matrix([[x]]), np.matrix),
        np.matrix([x, 1]).shape,
        np.iscomplexobj(x),
    ),
    lambda x: (
        {0.5: "a"}[x - x + 0.5],
        {x: "b"}[x],
        {2: "c"}[2 * x / x],
        {0.1: "d"}[0.1],
        1 / 2 in {0.5},
    ),
    lambda x: (isinstance(np.add, np.ufunc), np.sum.__name__, Circle.area.__qualname__, x == [x]),
    lambda x: (isinstance(ORIGIN, Vector), type(ORIGIN) is Vector, issubclass(Ring, Shape)),
    lambda x: (str(x), repr([x]), repr(np.sqrt(x * x)), f"{x:8.3f}", f"{x=}", repr(Point(x, 1))),
    lambda x: ("%5.2f|%-8.1e|%+g|%s|%d%%" % (x, x, x, x, 10 * x), "%(a).3f" % {"a": x}),  # noqa: UP031
    lambda x: (str(np.array([x, 2])), repr(np.eye(2) * x), str(np.ones(2000) * x), repr(TABLE)),
    lambda x: (isinstance(np.asarray(x), np.ndarray), np.linalg.matrix_power([[2]], 40).tolist()),
    lambda x: (cmath.isnan(1), x.is_integer(), (2 * x / x).is_integer(), bool(x - x)),
]
