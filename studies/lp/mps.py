"""Read MPS files, and CPLEX LP files too, taking each coefficient as the exact decimal written."""

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from studies.files.text import read_text
from studies.lp.cplex import is_cplex, parse_cplex
from studies.lp.file_fields import content_lines, fixed_fields, not_linear, quoted
from studies.lp.mps_sections import Sections
from studies.lp.program import LinearProgram, TooLarge

MAX_FILE_BYTES = 64 * 2**20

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


class MPSWarning(UserWarning):
    """The file was read, but other readers may take it differently."""


class _LineError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


def read_mps(
    path: str | os.PathLike[str], *, relax: bool = False, encoding: str | None = None
) -> LinearProgram:
    """The linear program in an MPS or CPLEX LP file, plain or gzipped. Its text tells which.

    relax: read integer variables as continuous and leave out quadratic sections, instead of
        refusing the file.
    encoding: such as "cp1251", for a file that is not in Unicode.

    Raises ValueError, with the line and the cause, if the file is not valid.
    """
    text = read_text(path, limit=MAX_FILE_BYTES, encoding=encoding)
    parse = parse_cplex if is_cplex(text) else _in_either_format
    try:
        program, notes = parse(text, relax)
    except ValueError as error:
        doubt = text.doubt(str(error).split("'")[1::2])  # what the message quotes
        raise ValueError(f"{os.fspath(path)}: {error}" + (f"; {doubt}" if doubt else "")) from None
    doubt = text.doubt([program.name, *program.row_names, *program.column_names])
    for note in filter(None, [*notes, doubt]):
        warnings.warn(f"{os.fspath(path)}: {note}", MPSWarning, stacklevel=2)
    return program if program.name else replace(program, name=Path(path).name.partition(".")[0])


def _in_either_format(text: str, relax: bool) -> tuple[LinearProgram, list[str]]:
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
