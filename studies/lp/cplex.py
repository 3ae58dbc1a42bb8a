"""What the sections of a CPLEX LP file mean, as PuLP, Pyomo, HiGHS and Gurobi write them."""

import re
from collections import defaultdict
from fractions import Fraction

from studies.lp.cplex_tokens import SENSE, Kind, Tokens
from studies.lp.file_fields import INFINITIES, limit, not_linear, number, quoted
from studies.lp.program import Bound, LinearProgram, check_size

_BEGINNING = re.compile(rf"\s*+(?:\\|(?:{SENSE})\b)", re.IGNORECASE)
_ZERO, _ONE = Fraction(0), Fraction(1)
_DISCRETE = {"integer": "integer", "binary": "binary", "semi": "semi-continuous"}

Limits = dict[int, Bound]  # the lower one under −1, and the upper under +1


def is_cplex(text: str) -> bool:
    """No MPS file begins with a backslash or with its sense."""
    return bool(_BEGINNING.match(text))


def parse_cplex(text: str, relax: bool) -> tuple[LinearProgram, list[str]]:
    """The program, and what to warn of."""
    reader = _Reader(Tokens(text), relax)
    try:
        return reader.program(), list(reader.notes)
    except ValueError as error:
        raise ValueError(f"line {reader.tokens.line}: {error}") from None


class _Reader:
    def __init__(self, tokens: Tokens, relax: bool) -> None:
        self.tokens, self._relax, self.notes = tokens, relax, dict[str, None]()
        self._columns: dict[str, int] = {}
        self._rows: dict[str, tuple[dict[int, Fraction], Limits]] = {}
        self._bounds: dict[int, Limits] = defaultdict(dict)

    def program(self) -> LinearProgram:
        tokens = self.tokens
        if (sense := tokens.peek().section) not in ("max", "min"):
            hint = " with no colon, as lp_solve's format is not read"
            colon = tokens.peek().kind is Kind.LABEL
            raise tokens.unexpected("Maximize or Minimize" + hint * colon)
        tokens.take()
        if tokens.peek().text.lower() == "multi-objectives":
            raise ValueError("the file has several objectives: write it with one")
        tokens.take_if(Kind.LABEL)
        costs, constant = self._sum()
        self._sections()
        if not self._columns:
            raise ValueError("the file has no variables")
        bounds = [self._column_limits(name, j) for name, j in self._columns.items()]
        return LinearProgram(
            name="",
            row_names=tuple(self._rows),
            column_names=tuple(self._columns),
            c=tuple(costs.get(j, _ZERO) for j in self._columns.values()),
            rows=tuple({j: a for j, a in sorted(r.items()) if a} for r, _ in self._rows.values()),
            row_lower=tuple(sides.get(-1) for _, sides in self._rows.values()),
            row_upper=tuple(sides.get(+1) for _, sides in self._rows.values()),
            lower=tuple(low for low, _ in bounds),
            upper=tuple(high for _, high in bounds),
            constant=constant or _ZERO,
            maximise=sense == "max",
        )

    def _sections(self) -> None:
        tokens = self.tokens
        while (section := tokens.peek().section) != "end":
            if not section:
                raise tokens.unexpected("+, - or a section such as Subject To")
            heading = tokens.take().text
            while tokens.peek().kind is not Kind.SECTION:
                if section in ("rows", "lazy"):
                    self._constraint()
                elif section == "bounds":
                    self._bound()
                elif section in _DISCRETE:
                    self._discrete(section)
                else:
                    self._leave_out(f"the section {heading}")
                    tokens.take()
        tokens.take()
        if tokens.peek().text:
            raise tokens.unexpected("nothing after End")

    def _sum(self) -> tuple[dict[int, Fraction], Fraction | None]:
        """The coefficients, and the constant if there is one."""
        tokens, terms, constant = self.tokens, dict[int, Fraction](), None
        first = tokens.peek().kind not in (Kind.RELATION, Kind.SECTION)
        while first or tokens.peek().kind is Kind.SIGN:
            sign, first = self._sign(), False
            if tokens.peek().text == "[":
                self._quadratic()
                continue
            factor = tokens.take_if(Kind.NUMBER)
            times = factor and tokens.peek().text == "*" and tokens.take()
            if factor and not times and tokens.peek().kind not in (Kind.NAME, Kind.NUMBER):
                constant = (constant or _ZERO) + number(sign + factor)
            else:
                j, a = self._column(), number(sign + (factor or "1"))
                terms[j] = terms[j] + a if j in terms else a
        return terms, constant

    def _constraint(self) -> None:
        tokens, sides = self.tokens, Limits()
        name = tokens.take_if(Kind.LABEL) or f"R{len(self._rows) + 1}"
        if self._value_comes_first() and not self._ends_after_value():
            sides |= self._limits(self._value(), self._relation(), mirrored=True)
        terms, constant = self._sum()
        if not sides or tokens.peek().kind is Kind.RELATION:
            relation = self._relation()
            sides = self._both(sides, self._limits(self._value(), relation))
        if tokens.peek().text == "->":
            self._leave_out(f"the indicator constraint {quoted(name)}")
            tokens.take()
            self._sum(), self._relation(), self._value()
            return
        self._end_of_line()
        while name in self._rows:
            name += f"#{len(self._rows) + 1}"
        shift = constant or _ZERO
        self._rows[name] = terms, {k: v if v is None else v - shift for k, v in sides.items()}
        check_size(len(self._rows), len(self._columns), " so far")

    def _bound(self) -> None:
        tokens, limits = self.tokens, Limits()
        # A name may be a number, as in 7 <= 30, which would make no sense the other way.
        numeral = tokens.peek().text in self._columns and self._ends_after_value()
        if self._value_comes_first() and not numeral:
            limits |= self._limits(self._value(), self._relation(), mirrored=True)
        j = self._column()
        if not limits and tokens.peek().text.lower() == "free":
            tokens.take()
            limits = {-1: None, +1: None}
        elif not limits or tokens.peek().kind is Kind.RELATION:
            relation = self._relation()
            limits = self._both(limits, self._limits(self._value(), relation))
        self._end_of_line()
        if any(self._bounds[j].get(side, bound) != bound for side, bound in limits.items()):
            name = quoted(list(self._columns)[j])
            self.notes[f"column {name} has a bound given twice, and the later is used"] = None
        self._bounds[j] |= limits

    def _discrete(self, section: str) -> None:
        name, bounds = self.tokens.peek().text, self._bounds[self._column()]
        if not self._relax:
            raise not_linear(f"the {_DISCRETE[section]} variable {quoted(name)}")
        low, high = bounds.get(-1, _ZERO), bounds.get(+1)
        if section == "binary":
            bounds |= {-1: max(low or _ZERO, _ZERO), +1: _ONE if high is None else min(high, _ONE)}
        elif section == "semi":
            bounds |= {-1: low and min(low, _ZERO), +1: high and max(high, _ZERO)}

    def _quadratic(self) -> None:
        tokens = self.tokens
        tokens.take()
        self._leave_out("the quadratic part [ ]")
        while tokens.peek().text != "]":
            if tokens.peek().kind is Kind.SECTION:
                raise tokens.unexpected("]")
            self._column() if tokens.peek().kind is Kind.NAME else tokens.take()
        tokens.take()
        if tokens.peek().text.startswith("/") and tokens.take().text == "/":
            tokens.expect("2", Kind.NUMBER)

    def _leave_out(self, what: str) -> None:
        if not self._relax:
            raise not_linear(what)
        self.notes[f"{what} was left out"] = None

    def _column(self) -> int:
        tokens = self.tokens
        odd = tokens.peek().text[:1] in "0123456789" and not tokens.names_may_be_numbers
        if odd or tokens.peek().kind not in (Kind.NAME, Kind.NUMBER):
            raise tokens.unexpected("a variable")
        j = self._columns.setdefault(tokens.take().text, len(self._columns))
        check_size(len(self._rows), len(self._columns), " so far")
        return j

    def _sign(self) -> str:
        signs = "".join(iter(lambda: self.tokens.take_if(Kind.SIGN), ""))
        return "-" * (signs.count("-") % 2)

    def _value(self) -> str:
        sign = self._sign()
        if self.tokens.peek().text.lower() in INFINITIES:
            return sign + self.tokens.take().text
        return sign + self.tokens.expect("a number", Kind.NUMBER)

    def _relation(self) -> str:
        return self.tokens.expect("+, -, <=, >= or =", Kind.RELATION)

    def _after_value(self, start: int) -> int:
        """How far ahead the token is that follows a value at `start`, or 0 if none is there."""
        start += self.tokens.peek(start).kind is Kind.SIGN
        token = self.tokens.peek(start)
        return start + 1 if token.kind is Kind.NUMBER or token.text.lower() in INFINITIES else 0

    def _value_comes_first(self) -> bool:
        after = self._after_value(0)
        return bool(after) and self.tokens.peek(after).kind is Kind.RELATION

    def _ends_after_value(self) -> bool:
        """Whether the line is only a value, a relation and a value."""
        after, peek = self._after_value(self._after_value(0) + 1), self.tokens.peek
        return bool(after) and peek(after).line > peek(after - 1).line

    def _end_of_line(self) -> None:
        following = self.tokens.peek()
        if following.line == self.tokens.line and following.kind not in (Kind.LABEL, Kind.SECTION):
            raise self.tokens.unexpected("the line's end, as only a number may be on the right")

    @staticmethod
    def _limits(value: str, relation: str, mirrored: bool = False) -> Limits:
        side = (("<" in relation) - (">" in relation)) * (-1 if mirrored else 1)
        return {side: limit(value, side)} if side else dict.fromkeys((-1, +1), number(value))

    @staticmethod
    def _both(first: Limits, second: Limits) -> Limits:
        if first.keys() & second.keys():
            raise ValueError("two relations in one line must both be <=, or both be >=")
        return first | second

    def _column_limits(self, name: str, j: int) -> tuple[Bound, Bound]:
        bounds = self._bounds[j]
        if -1 not in bounds and (bounds.get(+1) or 0) < 0:
            self.notes[f"column {quoted(name)} has an upper bound below its lower, 0"] = None
        return bounds.get(-1, _ZERO), bounds.get(+1)
