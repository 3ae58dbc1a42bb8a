"""Numbers as text: the shortest that reads back, and Python's format specs."""

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from emulators.engines.engine import Element, Engine, Stored
from emulators.engines.floating import FloatEngine
from emulators.formats.flags import OVERFLOW
from emulators.functions.function import binary, nearest_integer
from emulators.reference.exact import MAX_DECIMAL_EXPONENT, leading_place

MAX_PRECISION = MAX_DECIMAL_EXPONENT
_LONGEST_OWN = 1000  # digits to try in a user's arithmetic, before writing a fraction

_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ])?(?P<z>z)?(?P<point>#)?(?P<zero>0)?"
    r"(?P<width>\d+)?(?P<group>[,_])?(?:\.(?P<precision>\d+))?(?P<type>[eEfFgG%])?",
    re.DOTALL,
)


class _Decimal(NamedTuple):
    """d.ddd × 10^leading"""

    digits: str
    leading: int

    def fixed(self, places: int) -> str:
        digits = "0" * -self.leading + self.digits
        whole = max(self.leading, 0) + 1
        return f"{digits[:whole]:0<{whole}}.{digits[whole:].ljust(places, '0')}"

    def scientific(self, places: int, point: bool = False) -> str:
        fraction = self.digits[1:].ljust(places, "0")
        return f"{self.digits[0]}{'.' if fraction or point else ''}{fraction}e{self.leading:+03d}"


def _decimal(integer: Any, place: int) -> _Decimal:
    digits = mpz(integer).digits()
    return _Decimal(digits.rstrip("0"), len(digits) - 1 + place) if integer else _Decimal("0", 0)


def array_text(engine: Engine, stored: Stored, separator: str, prefix: str) -> str:
    """NumPy lays out the places of the entries, so its print options hold."""
    if not stored.ndim:
        return shortest(engine, engine.load(stored[()]))
    places, shown = np.arange(stored.size).reshape(stored.shape), dict[int, str]()

    def note(place: Any) -> str:
        shown[place] = shortest(engine, engine.load(stored.flat[place]))
        return shown[place]

    def laid_out(text: Callable[[Any], str]) -> str:
        return np.array2string(places, separator=separator, prefix=prefix, formatter={"int": text})

    laid_out(note)
    width = max(map(len, shown.values()), default=0)
    return laid_out(lambda place: shown[place].rjust(width))


def shortest(engine: Engine, element: Element) -> str:
    """The fewest digits that the element's own arithmetic reads back as this number."""
    if engine.is_complex:
        real, imag = (shortest(engine.real_engine, part) for part in element)
        return f"{real}{'' if imag.startswith('-') else '+'}{imag}j"
    if engine.prints_doubles:
        return repr(engine.to_double(element))
    if (special := _special(engine, element)) is not None:
        return repr(special)
    sign, found = "-" * engine.is_negative(element), _shortest_digits(engine, element)
    if found is None:
        return str(mpq(engine.exact(element)))
    if not -4 <= found.leading < max(16, len(found.digits)):
        return sign + found.scientific(0)
    if found.leading >= len(found.digits) and (value := engine.exact(element)) % 1 == 0:
        return f"{int(value)}.0"  # no longer than with zeros in the last places, and exact
    return sign + found.fixed(1)


def _special(engine: Engine, element: Element) -> float | None:
    """A zero, an infinity or NaN, as a float."""
    if isinstance(engine, FloatEngine):
        return None if engine.number(element).significand else engine.to_double(element)
    value = engine.exact(element)
    return float(value) if not value or value != value or abs(value) == math.inf else None


def _shortest_digits(engine: Engine, element: Element) -> _Decimal | None:
    if not isinstance(engine, FloatEngine):
        value = engine.exact(element)
        return _search(mpq(value), lambda near: _own_round(engine, near) == value, _LONGEST_OWN)
    x, format = engine.number(element), engine.format
    if not engine.family.digit_bits:
        return _decimal(x.significand, x.exponent)
    if abs(x.exponent) * math.log10(format.radix) > MAX_DECIMAL_EXPONENT:
        return _significant(engine, element, math.ceil(format.bits * math.log10(2)) + 1)
    model = engine.model
    # Stochastic rounding must come back whatever its random bits, and these are the extremes.
    draws = (0, model.power(model.deciding) - 1) if engine.stream else (0,)

    def reads_back(near: Any) -> bool:
        results = (model.from_exact(near, bits) for bits in draws)
        return all(y == x and not raised & OVERFLOW for y, raised in results)

    return _search(mpq(engine.exact(element)), reads_back, math.inf)


def _own_round(engine: Engine, near: Any) -> Any:
    try:
        return engine.arithmetic.round(Fraction(*map(int, near.as_integer_ratio())))
    except OverflowError:
        return None


def _search(value: Any, reads_back: Callable[[Any], bool], most: float) -> _Decimal | None:
    """Rounding is monotonic, so if some number of digits will do, then any more will."""
    magnitude, sign = abs(value), 1 if value > 0 else -1
    leading = leading_place(magnitude, 10)

    def attempt(count: int) -> _Decimal | None:
        unit = mpq(10) ** (leading + 1 - count)
        scaled = magnitude / unit
        nearest = nearest_integer(scaled)
        for integer in (nearest, nearest + (1 if scaled > nearest else -1)):
            if reads_back(sign * integer * unit):
                return _decimal(integer, leading + 1 - count)
        return None

    too_few, enough = 0, 8
    while (best := attempt(enough)) is None:
        if enough > most:
            return None
        too_few, enough = enough, 2 * enough
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if found := attempt(middle):
            best, enough = found, middle
        else:
            too_few = middle
    return best


def _significant(engine: Engine, element: Element, count: int) -> _Decimal:
    """The magnitude to so many digits, ties to even."""
    shift = 0
    if not isinstance(engine, FloatEngine):
        magnitude = abs(mpq(engine.exact(element)))
    elif (x := engine.number(element)).significand and not engine.family.digit_bits:
        magnitude, shift = mpq(x.significand), x.exponent
    else:
        with gmpy2.context():
            exact = binary(x.significand, x.exponent * engine.family.digit_bits)
            if abs(x.exponent) > MAX_DECIMAL_EXPONENT:  # too long for a fraction, and never a tie
                digits, exponent, _ = exact.digits(10, count + 20)
                magnitude, shift = mpq(mpz(digits + "1")), exponent - count - 21
            else:
                magnitude = mpq(exact)
    if not magnitude:
        return _decimal(0, 0)
    place = leading_place(magnitude, 10) + 1 - count
    return _decimal(nearest_integer(magnitude / mpq(10) ** place), place + shift)


def formatted(engine: Engine, element: Element, spec: str) -> str:
    """As `format` treats a float, but from the exact value."""
    parts = _SPEC.fullmatch(spec)
    if parts is None:
        raise ValueError(f"{spec!r} is not a format for a number: try .6e, .3f or 12.5g")
    if engine.is_complex:
        return _formatted_complex(engine.real_engine, element, parts)
    precision = None if parts["precision"] is None else int(parts["precision"])
    if precision and precision > MAX_PRECISION:
        raise ValueError(f"a precision of {precision} is past the limit of {MAX_PRECISION:,}")
    if engine.prints_doubles or _special(engine, element) is not None:
        return format(engine.to_double(element), spec)
    kind = parts["type"] or ""
    if not kind and precision is None:
        body = shortest(engine, element).lstrip("-")
    else:
        precision = 6 if precision is None else precision
        body = _body(engine, element, kind.lower(), precision, bool(parts["point"]))
    negative = engine.is_negative(element) and not (parts["z"] and not body.strip("0.%"))
    sign = "-" if negative else (parts["sign"] or "").strip("-")
    return _padded(sign, body.upper() if kind.isupper() else body, parts)


def _formatted_complex(engine: Engine, element: Element, parts: re.Match[str]) -> str:
    """As `format` treats a complex."""
    format(1j, parts[0])  # refuses what that does
    precision = "" if parts["precision"] is None else f".{parts['precision']}"
    kind = parts["type"] or (precision and "g")
    rest = "".join(parts[name] or "" for name in ("z", "point", "group")) + precision + kind
    real, imag = (
        formatted(engine, part, sign + rest)
        for part, sign in zip(element, (parts["sign"] or "", "+"), strict=True)
    )
    if parts["type"]:
        return _padded("", f"{real}{imag}j", parts, grouped=True)
    real, imag = real.removesuffix(".0"), imag.removesuffix(".0")
    if real.lstrip("+ ") == "0":
        return _padded("", f"{imag.replace('+', real[:-1], imag[0] == '+')}j", parts, grouped=True)
    return _padded("", f"({real}{imag}j)", parts, grouped=True)


def _body(engine: Engine, element: Element, kind: str, precision: int, point: bool) -> str:
    if kind == "e":
        return _significant(engine, element, precision + 1).scientific(precision, point)
    if kind in ("f", "%"):
        scale = mpq(10) ** precision * (100 if kind == "%" else 1)
        whole = nearest_integer(abs(mpq(engine.exact(element))) * scale)
        text = _decimal(whole, -precision).fixed(precision)
        return (text if point else text.removesuffix(".")) + kind.strip("f")
    count = max(precision, 1)
    found = _significant(engine, element, count)
    if not -4 <= found.leading < count - (not kind):
        return found.scientific(count - 1 if point else 0, point)
    if point:
        return found.fixed(count - 1 - found.leading)
    return found.fixed(0).removesuffix(".") if kind else found.fixed(1)


def _padded(sign: str, body: str, parts: re.Match[str], grouped: bool = False) -> str:
    fill = parts["fill"] or ("0" if parts["zero"] else " ")
    align = parts["align"] or ("=" if parts["zero"] else ">")
    width = int(parts["width"] or 0)
    if parts["group"] and not grouped:
        rest = body.lstrip("0123456789")
        whole = body[: len(body) - len(rest)]
        room = width - len(sign) - len(rest) if (fill, align) == ("0", "=") else 0
        whole = whole.zfill(room - (room - 1) // 4 if room > 0 else 0)
        body = re.sub(r"\d{3}(?=\d)", lambda m: m[0] + parts["group"], whole[::-1])[::-1] + rest
    if align == "=":
        return sign + body.rjust(width - len(sign), fill)
    return f"{sign + body:{fill}{align}{width or ''}}"
