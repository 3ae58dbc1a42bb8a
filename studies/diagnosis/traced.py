"""A number beside its true value, and how one operation moves the error between them."""

import math
from collections.abc import Callable, Sequence

import gmpy2
from gmpy2 import mpq

from emulators import Arithmetic, FloatArithmetic
from emulators.engines.engine import Element
from emulators.operations import Op
from studies.diagnosis.errors import digits_held
from studies.diagnosis.ledger import Account, Bookkeeper, Cause, Kind, leading, regained
from studies.stored import precision_in_bits
from studies.truth.reals import INFINITY, UNKNOWN, Float, Real, Reals, is_nan, nearby, order
from studies.truth.search import is_zero
from studies.truth.source import Place

# An addend this much smaller than the other loses more than a digit of its own in the sum.
_ABSORBED = 16
_SUMS = (Op.ADD, Op.SUBTRACT, Op.FMA)


class Traced:
    """`number` is the arithmetic's own element, and `held` its exact value. `true` is what the
    same operations give without rounding.
    """

    __slots__ = ("account", "held", "number", "true")

    def __init__(self, number: Element, held: Real, true: Real, account: Account) -> None:
        self.number, self.held, self.true, self.account = number, held, true, account


class Step:
    """One operation at one line. `op` is None for a function, which is known by its `meaning`."""

    def __init__(
        self,
        tracer: "Tracer",
        place: Place,
        meaning: Callable[..., Real],
        op: Op | None,
        kind: Kind,
    ) -> None:
        self.tracer, self.place, self.meaning, self.op = tracer, place, meaning, op
        self.enlarging, self.rounding = Cause(place, kind), Cause(place, Kind.ROUNDING)

    def result(self, number: Element, held: Real, operands: Sequence[Traced]) -> Traced:
        """The trace of the `number` that the arithmetic gave for these operands."""
        tracer = self.tracer
        reals, context = tracer.reals, tracer.context
        true = self.meaning(*[x.true for x in operands])
        inexact = [x for x in operands if x.held is not x.true]
        unrounded = self.meaning(*[x.held for x in operands]) if inexact else true
        for v in (held, true, unrounded, *[x.held for x in inexact], *[x.true for x in inexact]):
            if type(v) is float or v is UNKNOWN:
                return Traced(number, held, true, self._broken(held, true, unrounded, operands))

        rounding = None
        if not is_zero(error := reals.subtract(held, unrounded)):
            rounding = self._source(unrounded, error, operands), nearby(error, context)
        elif not inexact and type(true) is mpq:
            return Traced(number, held, held, {})
        near, size = nearby(true, context), nearby(held, context)
        slopes = self._slopes(operands, true, near, unrounded) if inexact else []
        size = near if gmpy2.cmp_abs(near, size) > 0 else size
        account = tracer.books.carried(slopes, size, self.enlarging, rounding)
        return Traced(number, held, true, account)

    def _slopes(
        self, operands: Sequence[Traced], true: Real, near: Float, unrounded: Real
    ) -> list[tuple[Account, Float | None]]:
        """Secants, not derivatives: they pass an error on in full, however large it has grown."""
        context, x, y = self.tracer.context, operands[0], operands[-1]
        if self.op is Op.ADD:
            return [(x.account, None), (y.account, None)]
        if self.op is Op.SUBTRACT:
            return [(x.account, None), (y.account, -1)]
        if self.op is Op.MULTIPLY:
            pairs = ((x.account, y.held), (y.account, x.true))
            return [(account, nearby(other, context)) for account, other in pairs if account]
        if self.op is Op.DIVIDE and not is_zero(y.held):
            inverse = context.div(1, nearby(y.held, context))
            return [(x.account, inverse), (y.account, context.minus(context.mul(near, inverse)))]

        reals, slopes = self.tracer.reals, []
        point, before = [x.true for x in operands], true
        moved = [k for k, x in enumerate(operands) if x.held is not x.true]
        for k in moved:
            point[k] = operands[k].held
            after = unrounded if k == moved[-1] else self.meaning(*point)
            run = reals.subtract(operands[k].held, operands[k].true)
            slope = reals.divide(reals.subtract(after, before), run)
            if not (type(slope) is float or is_zero(slope)):
                slopes.append((operands[k].account, nearby(slope, context)))
            before = after
        return slopes

    def _source(self, unrounded: Real, error: Real, operands: Sequence[Traced]) -> Cause:
        if kind := self.tracer.out_of_range(unrounded, error, self.op in _SUMS):
            return Cause(self.place, kind)
        if self.op is Op.ADD or self.op is Op.SUBTRACT:
            x, y = operands[0].held, operands[1].held
            if type(x) is type(y) is mpq:
                x, y = abs(x), abs(y)
                if x * _ABSORBED < y or y * _ABSORBED < x:
                    return Cause(self.place, Kind.ABSORPTION)
        return self.rounding

    def _broken(
        self, held: Real, true: Real, unrounded: Real, operands: Sequence[Traced]
    ) -> Account:
        """The account where an infinity or NaN takes part, and errors no longer add up."""
        tracer = self.tracer
        if order(held, true) == 0 or (is_nan(held) and is_nan(true)):
            return {}
        inherited: Account = {}
        for x in operands:
            if float in (type(x.held), type(x.true)):
                inherited |= x.account
        lead = leading(x.account for x in operands)
        if not inherited:
            overflow = type(held) is float and type(unrounded) is not float
            misled = lead and lead[1][1] > tracer.held - 1 and not tracer.is_huge(true)
            if lead is None or (overflow and not misled):
                kind = Kind.OVERFLOW if type(held) is float else Kind.ROUNDING
                return {Cause(self.place, kind): (INFINITY, tracer.held, ())}
            source, (_, level, gains) = lead
            cause = Cause(self.place, Kind.OVERFLOW if overflow else Kind.INVALID)
            gains = regained(gains, cause, max(0, tracer.held - level))
            inherited = {source: (INFINITY, tracer.held, gains)}
        if float in (type(held), type(true)) or true is UNKNOWN:
            return inherited
        # Finite again, as in 1/inf: all that is wrong now comes from that fault.
        error = nearby(tracer.reals.subtract(held, true), tracer.context)
        size = max(tracer.context.abs(nearby(v, tracer.context)) for v in (held, true))
        source, (_, level, gains) = next(iter(inherited.items()))
        return tracer.books.carried([({source: (error, level, gains)}, None)], size, source, None)


class Tracer:
    """What the steps of one run share."""

    def __init__(self, arithmetic: Arithmetic, bits: int) -> None:
        self.reals = Reals(bits)
        self.held = digits_held(arithmetic)
        self.eps1 = mpq(arithmetic.eps1)
        # Shares as large as the number itself must cancel to well below one rounding.
        self.books = Bookkeeper(precision_in_bits(arithmetic) + 64, self.eps1 / 2)
        self.context = self.books.context
        self.largest = self._near(1 / arithmetic.eps2) if arithmetic.eps2 else INFINITY
        self.smallest = None
        if isinstance(arithmetic, FloatArithmetic):
            self.smallest = self._near(arithmetic.format.smallest_normal or 0)

    def _near(self, value: Real) -> Float:
        return nearby(mpq(value), self.context)

    def is_huge(self, x: Real) -> bool:
        return x is UNKNOWN or bool(self.context.abs(nearby(x, self.context)) > self.largest)

    def out_of_range(self, unrounded: Real, error: Real, in_sum: bool) -> Kind | None:
        size = self.context.abs(nearby(unrounded, self.context))
        if size > self.largest:
            return Kind.OVERFLOW
        if self.smallest is not None:
            return Kind.UNDERFLOW if size < self.smallest else None
        # A user's arithmetic names no smallest number, but underflow shows as a coarse rounding.
        level = self.books.level(
            nearby(error, self.context), self.context.mul(size, self.books.unit)
        )
        return Kind.UNDERFLOW if level > math.log10(4) and not in_sum else None
