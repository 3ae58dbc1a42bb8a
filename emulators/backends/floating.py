"""Floating-point arithmetics: a format, a rounding mode and an accumulator."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from emulators.core.arithmetic import Accumulate, Arithmetic
from emulators.core.array import Array, stored_in, wrap
from emulators.engines.accumulators import Accumulator, ExtendedSums
from emulators.engines.bit_patterns import decoded, encoded
from emulators.engines.choice import engine_for
from emulators.engines.floating import PlainEngine
from emulators.formats.format import Format
from emulators.formats.layouts import Layout, layout_for
from emulators.formats.rounding import Rounding
from emulators.pickles import reduce_arithmetic
from emulators.reference.random_stream import Stream


@dataclass(frozen=True, repr=False)
class FloatArithmetic(Arithmetic):
    """Made by `arithmetic(spec)`. Two specs for the same rules are equal."""

    name: str = field(compare=False)  # the spec without its options
    format: Format
    rounding: Rounding
    accumulate: Accumulate = Accumulate.SEQUENTIAL
    seed: int | None = None
    kernels: bool = True
    stream: Stream | None = field(default=None, compare=False)

    def options(self) -> dict[str, object]:
        """The options that differ from the format's defaults."""
        chosen: dict[str, object] = {}
        if self.format.radix != 16:
            if self.rounding is not Rounding.NEAREST:
                chosen["round"] = self.rounding
            if self.seed:
                chosen["seed"] = self.seed
            if self.format.bounded and not self.format.subnormals:
                chosen["subnormals"] = "off"
        if self.accumulate is not Accumulate.SEQUENTIAL:
            chosen["accumulate"] = self.accumulate
        if not self.kernels:
            chosen["kernels"] = "off"
        return chosen

    def __str__(self) -> str:
        options = ",".join(f"{key}={value}" for key, value in self.options().items())
        return self.name + (options and ("," if ":" in self.name else ":") + options)

    def __repr__(self) -> str:
        return f"arithmetic({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduce_arithmetic(self)

    @cached_property
    def eps1(self) -> Fraction:
        return self.format.eps1

    @cached_property
    def eps2(self) -> Fraction | None:
        largest = self.format.largest
        return None if largest is None else 1 / largest

    @cached_property
    def engine(self) -> PlainEngine:
        return engine_for(self)

    @cached_property
    def accumulator(self) -> Accumulator:
        if self.accumulate is not Accumulate.EXTENDED:
            return super().accumulator
        # An equal arithmetic owns the wide engine, so that its flags and traps are ours.
        wide = engine_for(replace(self, format=self.format.doubled()))
        wide.arithmetic = self
        return ExtendedSums(self.engine, wide)

    def round(self, value: Fraction) -> Fraction:
        return Fraction(self.engine.exact(self.engine.round(value)))

    def restarted(self) -> Self:
        return self if self.stream is None else replace(self, stream=Stream(self.stream.seed))

    @property
    def layout(self) -> Layout:
        layout = layout_for(self.format)
        if layout is None:
            raise self._no_images()
        return layout

    def from_bits(self, images: Any) -> Array:
        return wrap(self.engine, decoded(self.engine, self.layout, images))

    def to_bits(self, x: Array) -> Any:
        images = encoded(self.engine, self.layout, stored_in(self.engine, x))
        return images if images.ndim else int(images[()])
