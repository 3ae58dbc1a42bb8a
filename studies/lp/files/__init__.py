"""Reads a linear program from MPS or CPLEX LP, with each coefficient the exact decimal written."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

from studies.files.text import read_text
from studies.lp.files import cplex, mps
from studies.lp.program import LinearProgram

MAX_FILE_BYTES = 64 * 2**20


class MPSWarning(UserWarning):
    """The file was read, but other readers may take it differently."""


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
    parse = cplex.parse if cplex.begins(text) else mps.parse
    try:
        program, notes = parse(text, relax)
    except ValueError as error:
        doubt = text.doubt(str(error).split("'")[1::2])  # what the message quotes
        raise ValueError(f"{os.fspath(path)}: {error}" + (f"; {doubt}" if doubt else "")) from None
    doubt = text.doubt([program.name, *program.row_names, *program.column_names])
    for note in filter(None, [*notes, doubt]):
        warnings.warn(f"{os.fspath(path)}: {note}", MPSWarning, stacklevel=2)
    return program if program.name else replace(program, name=Path(path).name.partition(".")[0])
