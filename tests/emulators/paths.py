"""The four ways by which an operation can be computed. Every case is to go through each."""

import operator

import numpy as np

from emulators import ArithmeticTrap, arithmetic, fma
from emulators.engines.general import GeneralEngine

OPERATIONS = {
    "add": (operator.add, 2),
    "subtract": (operator.sub, 2),
    "multiply": (operator.mul, 2),
    "divide": (operator.truediv, 2),
    "sqrt": (np.sqrt, 1),
    "fma": (fma, 3),
}
PATHS = ["model", "simd", "general", "scalars"]


def arithmetic_on(path, spec, **options):
    return arithmetic(spec, kernels=path != "model", **options)


def computed(path, function, *arrays):
    if path == "scalars":
        return np.stack([function(*row) for row in zip(*arrays, strict=True)])
    if path != "general":
        return function(*arrays)
    count = len(arrays[0])
    enough = np.arange(max(count, GeneralEngine.few + 1)) % count
    with arrays[0].arithmetic.flags():
        return function(*(x[enough] for x in arrays))[:count]


def appearance(x):
    """Everything that can be told about the numbers of an array, signs of zero included."""
    values = np.ravel(x.exact()).tolist()
    signs = x.engine.are_negative(x.stored).ravel().tolist()
    return [(v, s) if v == v else "nan" for v, s in zip(values, signs, strict=True)], x.shape


def outcome(function, *operands):
    try:
        return appearance(function(*operands))
    except ArithmeticTrap as trap:
        return type(trap), str(trap).partition(": ")[2]
