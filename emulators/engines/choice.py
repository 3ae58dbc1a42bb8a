"""Picks the fastest engine that can hold a format."""

from typing import TYPE_CHECKING

from emulators.engines.doubles import DoubleEngine, NativeEngine
from emulators.engines.floating import PlainEngine
from emulators.engines.hexadecimal import HexEngine
from emulators.engines.mpfr import MpfrEngine
from emulators.engines.multiword import RecordEngine
from emulators.engines.stochastic import StochasticEngine

if TYPE_CHECKING:
    from emulators.backends.floating import FloatArithmetic

_FASTEST_FIRST = (NativeEngine, StochasticEngine, DoubleEngine, HexEngine, RecordEngine, MpfrEngine)


def engine_for(arithmetic: "FloatArithmetic") -> PlainEngine:
    for engine in _FASTEST_FIRST:
        if arithmetic.kernels and engine.suits(arithmetic.format, arithmetic.rounding):
            return engine(arithmetic)
    return PlainEngine(arithmetic)
