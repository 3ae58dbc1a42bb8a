"""The words, numbers and symbols of a CPLEX LP file."""

import re
from collections import deque
from collections.abc import Iterator
from enum import Enum
from itertools import chain, repeat
from typing import NamedTuple

from studies.lp.file_fields import quoted

Kind = Enum("Kind", "SECTION LABEL NAME NUMBER SIGN RELATION SYMBOL")

SENSE = r"(?P<max>max(?:imi[sz]e|imum)?)|(?P<min>min(?:imi[sz]e|imum)?)"
_ROWS = r"(?P<rows>subject\s+to|such\s+that|s\.t\.?|st\.?)"
_SECTIONS = {
    "lazy": r"lazy\s+constraints(?:\s+\d)?",
    "bounds": "bounds?",
    "integer": "gen|generals?|integers?",
    "binary": "bin|binary|binaries",
    "semi": "semis?|semi-continuous",
    "other": r"sos|pwlobj|user\s+cuts|general\s+constraints?|gencons|scenario\s.*",
    "end": "end",
}
_ALONE = re.compile(
    "|".join([_ROWS + ":?", *(f"(?P<{name}>{words})" for name, words in _SECTIONS.items())]), re.I
)
# These may have more on their line.
_OPENINGS = [re.compile(rf"(?:{words})(?!\S|\s*:)", re.I) for words in (SENSE, _ROWS)]
_LATER_OPENING = re.compile(
    r"(?:(?P<bounds>bounds)|(?P<integer>generals)|(?P<binary>binaries))(?=\s+(?!free\b)\w)", re.I
)
_LINE = re.compile(r"^[^\\\n]*", re.MULTILINE)
_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_TYPESET = str.maketrans({"−": "-", "≤": "<=", "≥": ">="})


class Token(NamedTuple):
    kind: Kind
    text: str
    line: int
    section: str = ""  # which one it begins


def _pattern(signs_in_names: bool, names_may_be_numbers: bool) -> re.Pattern[str]:
    ends_name = r"\s<>=:\[\]" + ("" if signs_in_names else r"+\-*^")
    word = rf"[^{ends_name}](?:[^{ends_name}]|\[[^\s\]]*+\])*+"
    before_name = "" if names_may_be_numbers else r"|(?=[^\W\d])"
    return re.compile(
        rf"(?P<SYMBOL>->|[\[\]*^])|(?P<SIGN>[+-])|(?P<RELATION>[<>]=?|=[<>=]?)"
        rf"|(?P<LABEL>{word})\s*+:|(?P<NUMBER>(?>{_NUMBER}))(?:(?![^\s<>=+\-*\]]){before_name})"
        rf"|(?P<NAME>{word})|(?P<other>\S)"
    )


def _scan(text: str, pattern: re.Pattern[str]) -> Iterator[Token]:
    openings = list(_OPENINGS)
    for number, found in enumerate(_LINE.finditer(text), 1):
        line = found.group().strip().translate(_TYPESET)
        heading = _ALONE.fullmatch(line) or (openings or [_LATER_OPENING])[0].match(line)
        if heading:
            openings = openings[1:]
            yield Token(Kind.SECTION, heading.group(), number, heading.lastgroup or "")
        for match in pattern.finditer(line, heading.end() if heading else 0):
            group = match.lastgroup or ""
            yield Token(Kind.__members__.get(group, Kind.SYMBOL), match[group], number)


class Tokens:
    """They are read as they are needed, so that a huge file is refused at once."""

    def __init__(self, text: str) -> None:
        # HiGHS and Gurobi write names that the format forbids, and say who they are in a comment.
        head = text[:1000].lower()
        self.names_may_be_numbers = "written by highs" in head
        pattern = _pattern("for model browsing" in head, self.names_may_be_numbers)
        cut_off = Token(Kind.SECTION, "", text.rstrip().count("\n") + 1)
        self._rest, self._ahead = chain(_scan(text, pattern), repeat(cut_off)), deque[Token]()
        self.line = 1  # of the last that was taken, or refused

    def peek(self, further: int = 0) -> Token:
        while len(self._ahead) <= further:
            self._ahead.append(next(self._rest))
        return self._ahead[further]

    def take(self) -> Token:
        self.line = self.peek().line
        return self._ahead.popleft()

    def take_if(self, *kinds: Kind) -> str:
        """The text of the next token, or nothing if it is of another kind."""
        return self.take().text if self.peek().kind in kinds else ""

    def expect(self, wanted: str, *kinds: Kind) -> str:
        if text := self.take_if(*kinds):
            return text
        raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> ValueError:
        if text := self.take().text:
            return ValueError(f"expected {wanted}, not {quoted(text)}")
        return ValueError("the file ends without End: it is cut off")
