"""Multiword numbers: rows of 64-bit words, the form that the general kernel works on.

The first word holds the exponent of the leading digit, the kind and the sign. The significand
follows, most significant word first, and left-aligned so that it can be cut or padded.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.formats.format import Format
from emulators.formats.number import FINITE, INFINITE, NAN, SIGNALLING
from emulators.formats.rounding import Rounding

Multiwords = NDArray[np.int64]  # the last axis runs over one number's words

SHORT, LONG = 1, 4  # words of significand
WORKING_BITS = {SHORT: 192, LONG: 576}  # the general kernel's integers
SIGN, FRACTION = -(2**63), 2**56 - 1  # of a System/370 long pattern, as a signed word
_POWERS_OF_TEN = np.array([float(10**k) for k in range(23)])


@cache
def significand_bits(radix: int, digits: int) -> int:
    return int(radix**digits - 1).bit_length()


def limbs_for(format: Format, rounding: Rounding) -> int | None:
    """The fewest words whose kernel can compute in the format. A square root needs the most."""
    if format.bits > 64 * LONG:
        return None
    working = 2 * (format.digits + format.family.deciding_digits(rounding) + 1)
    for limbs, bits in WORKING_BITS.items():
        fits = significand_bits(format.radix, format.digits) <= 64 * limbs
        if fits and significand_bits(format.radix, working) < bits:
            return limbs
    return None


def padding(format: Format, limbs: int) -> int:
    """The bits that lie unused after the format's significand, in so many words."""
    return 64 * limbs - significand_bits(format.radix, format.digits)


def resized(numbers: Multiwords, limbs: int) -> Multiwords:
    """The same numbers with significands of so many words. What is cut off must be zero."""
    result = np.zeros((*numbers.shape[:-1], 1 + limbs), np.int64)
    shared = min(numbers.shape[-1], 1 + limbs)
    result[..., :shared] = numbers[..., :shared]
    return result


def kinds(numbers: Multiwords) -> NDArray[Any]:
    """Of each number, as in `Number.kind`."""
    return numbers[..., 0] >> 1 & 3


def _joined(leading: Any, kind: Any, negative: Any, significand: Any) -> Multiwords:
    numbers = np.empty((*np.shape(significand), 2), np.int64)
    numbers[..., 0] = np.where(significand, leading, 0) << 3 | kind << 1 | negative
    numbers[..., 1] = significand
    return numbers


def from_doubles(doubles: NDArray[np.float64]) -> Multiwords:
    finite = np.isfinite(doubles)
    kind: Any = FINITE
    fraction, exponent = np.frexp(np.where(finite, np.abs(doubles), 0))
    if not finite.all():
        nan = np.where(doubles.view(np.int64) >> 51 & 1, NAN, SIGNALLING)
        kind = np.where(finite, FINITE, np.where(np.isinf(doubles), INFINITE, nan))
    significand = (fraction * 2.0**53).astype(np.int64) << 11
    return _joined(exponent.astype(np.int64) - 1, kind, np.signbit(doubles), significand)


def to_doubles(numbers: Multiwords) -> NDArray[np.float64]:
    """Of numbers whose values are doubles."""
    head, kind = numbers[..., 0], kinds(numbers)
    with np.errstate(under="ignore"):
        magnitude: NDArray[Any] = np.ldexp(
            numbers[..., 1] >> 11 & 2**53 - 1, (head >> 3).astype(np.int32) - 52
        )
    if kind.any():
        magnitude = np.where(kind == FINITE, magnitude, np.where(kind == INFINITE, np.inf, np.nan))
    return np.where(head & 1, -magnitude, magnitude)


def from_hex_patterns(patterns: NDArray[np.int64]) -> Multiwords:
    """From System/370's long bit patterns."""
    return _joined((patterns >> 56 & 127) - 65, FINITE, patterns < 0, patterns << 8)


def to_hex_patterns(numbers: Multiwords) -> NDArray[np.int64]:
    head, fraction = numbers[..., 0], numbers[..., 1] >> 8 & FRACTION
    return np.where(fraction, head << 63 | (head >> 3) + 65 << 56 | fraction, 0)


def nearest_doubles(
    numbers: Multiwords, format: Format
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """Of a vector of numbers, with a mask of those that one rounding in double has settled."""
    head, first, more = numbers[:, 0], numbers[:, 1], numbers[:, 2:].any(axis=1)
    if not format.family.digit_bits:
        shift, exponent = padding(format, 1), (head >> 3) - format.digits + 1
        settled = (abs(exponent) <= 22) & (format.digits <= 15)  # then both factors are doubles
        digits = (first.view(np.uint64) >> max(shift, 0)).astype(np.float64)
        power = _POWERS_OF_TEN[np.minimum(abs(exponent), 22)]
        sizes = np.where(exponent < 0, digits / power, digits * power)
    else:
        top = ((head >> 3) + 1) * format.family.digit_bits
        settled = abs(top) < 1000
        marked = first >> 2 & 2**62 - 1 | ((first & 3 != 0) | more)
        sizes = np.ldexp(marked.astype(np.float64), np.where(settled, top - 62, 0).astype(np.int32))
    return np.where(head & 1, -sizes, sizes), settled & (kinds(numbers) == FINITE)


def fit_in_decimal(numbers: Multiwords, format: Format) -> bool:
    """Whether the general kernel has room for all the decimal digits of these binary numbers."""
    places = ((numbers[..., 0] >> 3) - format.digits + 1) * format.family.digit_bits
    growth = max(places.max(), -places.min() * math.log2(5))
    return bool(format.bits + growth < WORKING_BITS[LONG] - 8)
