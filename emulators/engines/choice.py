"""Picks the fastest engine that can hold a format."""

from typing import TYPE_CHECKING

from emulators.engines.plain import PlainEngine

if TYPE_CHECKING:
    from emulators.floating import FloatArithmetic


def engine_for(arithmetic: "FloatArithmetic") -> PlainEngine:
    return PlainEngine(arithmetic)
