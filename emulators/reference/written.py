"""A float that remembers the real number that it was written for."""

from typing import Any, Self

from emulators.reference.mpmath_numbers import is_constant, multiple


class Written(float):
    """To Python the nearest double. An arithmetic takes `meant`, such as one tenth or π, instead.

    `meant` is a Fraction or a constant of mpmath's. With `compares_as_double` it is the double in
    comparisons, so that a program in `double` takes the branches that it takes in Python.
    """

    __slots__ = ("compares_as_double", "meant")
    meant: Any
    compares_as_double: bool

    def __new__(cls, double: float, meant: Any, compares_as_double: bool = False) -> Self:
        number = super().__new__(cls, double)
        number.meant, number.compares_as_double = meant, compares_as_double
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return float, (float(self),)

    def __deepcopy__(self, memo: object = None) -> Self:
        return self

    __copy__ = __pos__ = __deepcopy__

    def __neg__(self) -> "Written":
        meant = multiple(self.meant, -1) if is_constant(self.meant) else -self.meant
        return Written(-float(self), meant, self.compares_as_double)

    def __abs__(self) -> "Written":
        return -self if self < 0 else self
