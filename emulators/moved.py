"""Where each module of an earlier release is now, so that what users stored still finds it.

A pickle names the module of every class in it, and a study's digests do too. Importing a former
name gives a module that forwards to the new one. The table is here, in the lowest package, because
a pickle may import any of the four first.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Every module that public objects lead to. When one moves, add it, and update lines that end at it.
MOVED = {
    "emulators.abstract": "emulators.core.arithmetic",
    "emulators.array": "emulators.core.array",
    "emulators.bits": "emulators.formats",
    "emulators.flags": "emulators.formats.flags",
    "emulators.floating": "emulators.backends.floating",
    "emulators.formats": "emulators.formats.format",
    "emulators.fused": "emulators.core.fused",
    "emulators.methods": "emulators.core.methods",
    "emulators.rounding": "emulators.formats.rounding",
    "emulators.spec": "emulators.backends.spec",
    "emulators.stream": "emulators.reference.random_stream",
    "emulators.threads": "emulators.engines.threads",
    "studies.audits": "studies.karmarkar.audits",
    "studies.audits.tally": "studies.karmarkar.audits.tally",
    "studies.classroom.values": "studies.classroom.unrounded",
    "studies.generator": "studies.karmarkar.problems.generator",
    "studies.lp.values": "studies.lp.printed_fractions",
    "studies.problem": "studies.karmarkar.problems.problem",
    "studies.solve": "studies.karmarkar.solve",
    "studies.stored": "studies.karmarkar.problems.stored",
    "studies.sweep": "studies.sweeps",
    "studies.sweep.definition": "studies.sweeps.results.definition",
    "studies.sweep.fit": "studies.sweeps.results.fit",
    "studies.sweep.record": "studies.sweeps.cases.record",
    "studies.sweep.results": "studies.sweeps.results.stored_results",
    "studies.trace": "studies.karmarkar.trace",
    "studies.truth.reals": "emulators.functions.intervals",
    "studies.truth.source": "studies.emulation.code.places",
    "precision_lab.figure_style": "precision_lab.display.figure_style",
    "precision_lab.linear_programs": "precision_lab.lp",
    "precision_lab.scipy_interface": "precision_lab.lp.scipy_interface",
    "precision_lab.teaching": "precision_lab.classroom",
    "precision_lab.teaching.charts": "precision_lab.classroom.charts",
    "precision_lab.teaching.explaining": "precision_lab.classroom.explaining",
    "precision_lab.teaching.inspecting": "precision_lab.classroom.inspecting",
    "precision_lab.teaching.lessons": "precision_lab.classroom.lessons",
    "precision_lab.teaching.running": "precision_lab.classroom.lesson_runner",
    "precision_lab.teaching.sheet": "precision_lab.classroom.listing",
}


def released_name(module: str) -> str:
    """The name that a module had when it was first released."""
    return next((former for former, now in MOVED.items() if now == module), module)


class FormerModules:
    """An importer. Python asks it last, so it sees only names that no file answers to."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, cls, is_package=True) if name in MOVED else None  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(getattr, import_module(MOVED[module.__name__]))


sys.meta_path.append(FormerModules)
