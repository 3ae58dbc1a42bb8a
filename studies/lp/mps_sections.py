"""What the lines of each MPS section mean."""

from collections.abc import Iterator
from fractions import Fraction

from studies.lp.file_fields import limit, not_linear, number, quoted
from studies.lp.program import Bound, LinearProgram, TooLarge, check_size

MAX_FREE_ROWS = 10_000

_ZERO, _ONE = Fraction(0), Fraction(1)
_SENSES = {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
_SENSES |= {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_WITH_VALUE = ("UP", "LO", "FX", "UI", "LI", "SC")
_WITHOUT_VALUE = ("FR", "MI", "PL", "BV")
_DISCRETE = {"BV": "integer", "UI": "integer", "LI": "integer", "SC": "semi-continuous"}


class Sections:
    """Gathers a program from the fields of each line. Bad fields raise ValueError."""

    def __init__(self, relax: bool) -> None:
        self.notes: list[str] = []
        self._relax = relax
        self._name, self._objective = "", ""
        self.maximise: bool | None = None  # until OBJSENSE says
        self._kinds: dict[str, str] = {}  # of each row: N, L, G or E
        self._constraints = 0
        self._entries: dict[str, dict[int, Fraction]] = {}
        self._columns: dict[str, int] = {}
        self._sides: dict[str, tuple[Bound, Bound]] = {}
        self._ranges: dict[str, tuple[bool, Bound]] = {}  # whether it is negative, and its width
        self._sets: dict[str, str] = {}  # the name of each section's first set
        self._lower: dict[int, Bound] = {}
        self._upper: dict[int, Bound] = {}
        self._between_markers = False
        self._integers: set[int] = set()
        self._semicontinuous: set[int] = set()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def begin(self, section: str, rest: str) -> None:
        if section == "NAME":
            self._name = rest.split()[0] if rest else ""
        elif section in ("OBJSENSE", "OBJNAME") and rest:
            self.read(section, [rest])

    def read(self, section: str, fields: list[str]) -> None:
        fields = self._without_comment(fields)
        match section:
            case "OBJSENSE":
                self._read_sense(" ".join(fields))
            case "OBJNAME":
                self._objective = " ".join(fields)
            case "ROWS":
                self._read_row(fields)
            case "COLUMNS":
                self._read_column(fields)
            case "RHS":
                self._read_sides(fields)
            case "RANGES":
                self._read_ranges(fields)
            case "BOUNDS":
                self._read_bound(fields)

    def program(self) -> LinearProgram:
        if not self._columns:
            raise ValueError("the file has no variables: its COLUMNS section is missing or empty")
        objective = self._objective or next((r for r, k in self._kinds.items() if k == "N"), "")
        if objective and self._kinds.get(objective) != "N":
            raise ValueError(f"OBJNAME names {quoted(objective)}, which is not a row of type N")
        costs = self._entries.get(objective, {})
        names = [name for name, kind in self._kinds.items() if kind != "N"]
        sides = [self._row_limits(name) for name in names]
        bounds = [self._column_limits(name, j) for name, j in self._columns.items()]
        return LinearProgram(
            name=self._name,
            row_names=tuple(names),
            column_names=tuple(self._columns),
            c=tuple(costs.get(j, _ZERO) for j in self._columns.values()),
            rows=tuple({j: a for j, a in sorted(self._entries[r].items()) if a} for r in names),
            row_lower=tuple(low for low, _ in sides),
            row_upper=tuple(high for _, high in sides),
            lower=tuple(low for low, _ in bounds),
            upper=tuple(high for _, high in bounds),
            constant=-(self._sides.get(objective, (None, None))[0] or _ZERO),
            maximise=bool(self.maximise),
        )

    def _without_comment(self, fields: list[str]) -> list[str]:
        for k, field in enumerate(fields[2:], 2):
            if field[0] == "$" and field not in self._kinds and field not in self._columns:
                return fields[:k]
        return fields

    def _read_sense(self, word: str) -> None:
        if word.upper() not in _SENSES:
            raise ValueError(f"OBJSENSE must be MIN or MAX, not {quoted(word)}")
        self.maximise = _SENSES[word.upper()]

    def _read_row(self, fields: list[str]) -> None:
        if len(fields) != 2:
            raise _wrong_fields("ROWS", "a type and a name", fields)
        kind, name = fields[0].upper(), fields[1]
        if kind not in ("N", "L", "G", "E"):
            raise ValueError(f"unknown row type {quoted(fields[0])}: use N, L, G or E")
        if name in self._kinds:
            raise ValueError(f"row {quoted(name)} is declared twice")
        self._kinds[name], self._entries[name] = kind, {}
        self._constraints += kind != "N"
        if len(self._kinds) - self._constraints > MAX_FREE_ROWS:
            raise TooLarge(f"the rows of type N are past the limit of {MAX_FREE_ROWS:,}")
        check_size(self._constraints, len(self._columns), " so far")

    def _read_column(self, fields: list[str]) -> None:
        words = [field.strip("'\"").upper() for field in fields[-2:]]
        if words in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            if not self._relax:
                raise not_linear(f"the integer MARKER {words[1]}")
            self._between_markers = words[1] == "INTORG"
            return
        if len(fields) not in (3, 5):
            raise _wrong_fields("COLUMNS", "a column, then one or two rows with values", fields)
        j = self._columns.setdefault(fields[0], len(self._columns))
        check_size(self._constraints, len(self._columns), " so far")
        if self._between_markers:
            self._integers.add(j)
        for row, text in self._pairs(fields[1:]):
            if j in self._entries[row]:
                raise ValueError(f"column {quoted(fields[0])} has two entries in row {quoted(row)}")
            self._entries[row][j] = number(text)

    def _read_sides(self, fields: list[str]) -> None:
        for row, text in self._pairs_of_first_set("RHS", fields):
            if row in self._sides:
                raise ValueError(f"row {quoted(row)} has two right-hand sides")
            match self._kinds[row]:
                case "L":
                    self._sides[row] = None, limit(text, +1)
                case "G":
                    self._sides[row] = limit(text, -1), None
                case _:
                    self._sides[row] = number(text), number(text)

    def _read_ranges(self, fields: list[str]) -> None:
        for row, text in self._pairs_of_first_set("RANGES", fields):
            if row in self._ranges:
                raise ValueError(f"row {quoted(row)} has two ranges")
            negative = text.startswith("-")
            width = limit(text, -1 if negative else +1)
            self._ranges[row] = negative, width and abs(width)

    def _read_bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind not in _WITH_VALUE + _WITHOUT_VALUE:
            raise ValueError(
                f"unknown bound type {quoted(fields[0])}: use UP, LO, FX, FR, MI or PL"
            )
        if kind in _DISCRETE and not self._relax:
            raise not_linear(f"the {_DISCRETE[kind]} bound type {kind}")
        ends_in_column = len(rest) == 2 and rest[1] in self._columns
        if kind in _WITH_VALUE:
            ends_in_column = ends_in_column and rest[0] not in self._columns
            if len(rest) not in (2, 3) or ends_in_column:
                raise _wrong_fields("BOUNDS", f"{kind}, a set, a column and a value", fields)
        elif len(rest) not in (1, 2, 3):
            raise _wrong_fields("BOUNDS", f"{kind}, a set and a column", fields)
        elif len(rest) == 2 and rest[0] not in self._columns:
            ends_in_column = True
        if len(rest) == 3 or ends_in_column:
            set_name, *rest = rest
            if not self._is_first_set("BOUNDS", set_name):
                return
        if rest[0] not in self._columns:
            raise ValueError(f"unknown column {quoted(rest[0])}: it is not in COLUMNS")
        j = self._columns[rest[0]]
        before = [(side, side[j]) for side in (self._lower, self._upper) if j in side]
        self._set_bound(kind, j, rest[-1])
        if any(side[j] != bound for side, bound in before):
            self.note(f"column {quoted(rest[0])} has a bound given twice, and the later is used")

    def _set_bound(self, kind: str, j: int, text: str) -> None:
        match kind:
            case "UP" | "UI" | "SC":
                self._upper[j] = limit(text, +1)
            case "LO" | "LI":
                self._lower[j] = limit(text, -1)
            case "FX":
                self._lower[j] = self._upper[j] = number(text)
            case "FR":
                self._lower[j] = self._upper[j] = None
            case "MI":
                self._lower[j] = None
            case "PL":
                self._upper[j] = None
            case "BV":
                self._lower[j], self._upper[j] = _ZERO, _ONE
        if kind == "SC":
            self._semicontinuous.add(j)

    def _pairs_of_first_set(self, section: str, fields: list[str]) -> list[tuple[str, str]]:
        if not 2 <= len(fields) <= 5 or (len(fields) % 2 == 0 and self._lacks_a_value(fields)):
            raise _wrong_fields(section, "a set, then one or two rows with values", fields)
        named = len(fields) % 2
        pairs = list(self._pairs(fields[named:]))
        return pairs if not named or self._is_first_set(section, fields[0]) else []

    def _lacks_a_value(self, fields: list[str]) -> bool:
        return fields[0] not in self._kinds and fields[1] in self._kinds

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, str]]:
        for row, text in zip(fields[::2], fields[1::2], strict=True):
            if row not in self._kinds:
                raise ValueError(f"unknown row {quoted(row)}: it is not in ROWS")
            yield row, text

    def _is_first_set(self, section: str, name: str) -> bool:
        first = self._sets.setdefault(section, name)
        if name != first:
            self.note(f"{section} has several sets, and only the first, {quoted(first)}, is used")
        return name == first

    def _row_limits(self, row: str) -> tuple[Bound, Bound]:
        kind = self._kinds[row]
        zero_side = (None if kind == "L" else _ZERO, None if kind == "G" else _ZERO)
        low, high = self._sides.get(row, zero_side)
        if row not in self._ranges:
            return low, high
        negative, width = self._ranges[row]
        if kind == "G" or (kind == "E" and not negative):
            return low, None if low is None or width is None else low + width
        return None if high is None or width is None else high - width, high

    def _column_limits(self, name: str, j: int) -> tuple[Bound, Bound]:
        low, high = self._lower.get(j, _ZERO), self._upper.get(j)
        if j in self._semicontinuous:
            return None if low is None else min(low, _ZERO), high or None
        if j in self._lower:
            return low, high
        if j in self._integers and j not in self._upper:
            return _ZERO, _ONE
        if high is not None and high < 0:
            self.note(
                f"column {quoted(name)} has a negative upper bound and no lower one, so its lower "
                "bound is −∞ and not 0"
            )
            return None, high
        return low, high


def _wrong_fields(section: str, wanted: str, fields: list[str]) -> ValueError:
    return ValueError(f"a line of {section} needs {wanted}, not {quoted(' '.join(fields))}")
