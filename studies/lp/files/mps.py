"""The sections of an MPS file, in fixed or free format."""

import re
from collections.abc import Callable

from studies.lp.files.fields import content_lines, fixed_fields, not_linear, quoted
from studies.lp.files.mps_sections import Sections
from studies.lp.program import LinearProgram, TooLarge

_LINEAR = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "OBJSENSE", "OBJNAME")
_OTHER_SPELLINGS = {"OBJSEN": "OBJSENSE", "OBJSENS": "OBJSENSE"}
_RELAXABLE = {
    "QUADOBJ": "quadratic",
    "QMATRIX": "quadratic",
    "QSECTION": "quadratic",
    "QCMATRIX": "quadratic",
    "CSECTION": "conic",
    "SOS": "special-ordered-set",
}
_HEADERS = {"NAME", "ENDATA", *_LINEAR, *_RELAXABLE}
_HEADERS_WITH_TEXT = {"OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_PULP_MAXIMISES = re.compile(r"^\*\s?SENSE:\s*MAX", re.IGNORECASE | re.MULTILINE)


class _LineError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


def parse(text: str, relax: bool) -> tuple[LinearProgram, list[str]]:
    """The program, and what to warn of. Only names with spaces in them need the fixed columns."""
    try:
        return _parse(text, str.split, relax)
    except _LineError as free:
        try:
            return _parse(text, fixed_fields, relax)
        except _LineError as fixed:
            raise (fixed if fixed.line > free.line else free) from None


def _parse(
    text: str, split: Callable[[str], list[str]], relax: bool
) -> tuple[LinearProgram, list[str]]:
    sections, section, number = Sections(relax), "", 0
    try:
        for number, line in content_lines(text):  # noqa: B007 (errors name the last one)
            header, rest = _header(line, section)
            if header in _RELAXABLE:
                if not relax:
                    raise not_linear(f"the {_RELAXABLE[header]} section {header}")
                sections.note(f"the {_RELAXABLE[header]} section {header} was left out")
            if section == "ENDATA":
                continue  # some writers put a quadratic part after it
            if header:
                section = header
                sections.begin(header, rest)
            elif section in _LINEAR:
                sections.read(section, split(line))
            elif section not in _RELAXABLE:
                raise ValueError(f"expected the section NAME or ROWS, not {quoted(line.strip())}")
        if section == "ENDATA":
            if sections.maximise is None and _PULP_MAXIMISES.search(text):
                sections.maximise = True
                sections.note("it is maximised, as PuLP's comment *SENSE:Maximize says")
            return sections.program(), sections.notes
    except TooLarge as error:
        raise TooLarge(f"line {number}: {error}") from None
    except ValueError as error:
        last = section != "ENDATA" and text.rstrip().count("\n") < number
        hint = "; the file ends here without ENDATA, so it may be cut off" if last else ""
        raise _LineError(number, f"{error}{hint}") from None
    if not number:
        raise ValueError("the file is empty, or has only comments")
    raise _LineError(number, f"the file ends in {section} without ENDATA: it is cut off")


def _header(line: str, section: str) -> tuple[str, str]:
    """The section that a line begins and the text after its name, or nothing for a data line."""
    first, *others = line.split(maxsplit=1)
    word, rest = _OTHER_SPELLINGS.get(first.upper(), first.upper()), "".join(others)
    indented = line[0].isspace()
    if word == "NAME" and section in ("", "OBJSENSE"):  # PuLP writes the sense first
        return word, rest
    if word in _HEADERS and not rest and not (indented and section == "OBJNAME"):
        return word, rest
    if word in _HEADERS_WITH_TEXT and (not indented or section in ("", "NAME")):
        return word, rest
    if not (rest or indented) and section not in ("", "OBJSENSE", "OBJNAME", "ENDATA"):
        raise ValueError(
            f"unknown section {quoted(first)}: a linear program has {', '.join(_LINEAR)} and ENDATA"
        )
    return "", ""
