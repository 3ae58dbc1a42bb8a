"""A study's problems, from what a user wrote or passed."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from studies import lp
from studies.karmarkar.problems.generator import parse_size, random_problem
from studies.karmarkar.problems.problem import Problem
from studies.sweeps.cases.case import Subject
from studies.sweeps.cases.names import printable, unused
from studies.sweeps.subjects.problems import DEFAULT_DUAL_SCALE, OwnProblem, RandomProblems
from studies.sweeps.subjects.programs import Program

_SIZE = re.compile(r"\s*[0-9]+\s*[xX×]\s*[0-9]+\s*")


def read_subjects(
    problems: Any, random: Any, dual_scale: Any, relax: bool, encoding: str | None
) -> list[Subject]:
    """`problems` are MPS files, LinearPrograms, Problems or sizes; a dict gives them names."""
    scale = _dual_scale(dual_scale)
    found: dict[str, Subject] = {}
    paths = set()
    for name, item in _named(problems):
        subject: Subject
        if isinstance(item, Problem):
            m, n = item.shape
            subject = OwnProblem(unused(name or f"problem {m}x{n}", found), item)
        elif isinstance(item, lp.LinearProgram):
            subject = Program(unused(name or item.name or "program", found), item)
        elif isinstance(item, str) and _SIZE.fullmatch(item):
            subject = RandomProblems(*parse_size(item), scale)
        elif isinstance(item, str | os.PathLike):
            if (path := Path(item).resolve()) in paths:
                continue
            paths.add(path)
            label = unused(name or printable(Path(item).name), found)
            source = None if name else os.fspath(item)
            program = lp.read_mps(item, relax=relax, encoding=encoding)
            subject = Program(label, program, source, relax, encoding)
        else:
            raise ValueError(
                f"cannot sweep {item!r:.60}: give an MPS file, a Problem, a size or a function"
            )
        found[subject.name] = subject
    for size in _sizes(random):
        subject = RandomProblems(*parse_size(size), scale)
        found[subject.name] = subject
    return list(found.values())


def _named(problems: Any) -> Iterable[tuple[str | None, Any]]:
    if isinstance(problems, Mapping):
        return [(printable(str(name)), item) for name, item in problems.items()]
    if isinstance(problems, str) or not isinstance(problems, Iterable):
        return [] if problems is None else [(None, problems)]
    return [(None, item) for item in problems]


def _sizes(random: Any) -> Iterator[str]:
    if isinstance(random, tuple) and len(random) == 2 and all(type(k) is int for k in random):
        yield f"{random[0]}x{random[1]}"
    elif isinstance(random, list | tuple):
        for entry in random:
            yield from _sizes(entry)
    elif random is not None:
        yield from filter(str.strip, re.split("[,;]", str(random)))


def _dual_scale(given: Any) -> int:
    if given is None:
        return DEFAULT_DUAL_SCALE
    if isinstance(given, str) and given.strip().isdecimal():
        given = int(given)
    try:
        random_problem(1, 3, dual_scale=given)
    except TypeError as error:
        raise ValueError(str(error)) from None
    return int(given)
