"""A file that runs as `__main__`, and has the user's modules that it imports run in its way."""

import io
import os
import sys
import tokenize
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from studies.emulation.code.libraries import OUR_PACKAGES, Origin, is_installed, origin_of_file
from studies.emulation.code.sources import keep_text
from studies.emulation.running.world import Program, World
from studies.files.text import read_text


def source_of(path: str) -> str:
    """In the encoding that it declares, or else in any that `read_text` knows."""
    declared = None
    with open(path, "rb") as file, suppress(SyntaxError):
        declared = tokenize.detect_encoding(io.BytesIO(file.read(4096)).readline)[0]
    text = str(read_text(path, encoding=None if declared in ("utf-8", "utf-8-sig") else declared))
    keep_text(path, text)
    return text


class Script(Program):
    """While it runs it has the process to itself: `sys.argv`, `sys.path` and `__main__` are its."""

    def __init__(self, path: str, arguments: Sequence[str] = ()) -> None:
        self.path, self.argv = os.path.abspath(path), [path, *arguments]
        self.folder = os.path.dirname(os.path.realpath(path))
        try:
            compile(source_of(self.path), self.path, "exec", dont_inherit=True)
        except SyntaxError as error:
            raise ValueError(
                f"{path}, line {error.lineno}: it is not Python 3 ({error.msg})"
            ) from None
        for name in OUR_PACKAGES[1:]:
            spec = PathFinder.find_spec(name, [self.folder])
            if spec and spec.origin and origin_of_file(spec.origin) is not Origin.OURS:
                raise ValueError(f"{spec.origin} has the name of one of our packages: rename it")

    def __call__(self) -> None:
        self.run_in(None)

    def run_in(self, world: World | None) -> None:
        main = ModuleType("__main__")
        main.__file__ = self.path
        if world:
            world.texts.note_literals(tuple(self.argv))
        with self._in_charge(main, _Importer(world)):
            _execute(world, self.path, main)

    def imported(self) -> ModuleType:
        """The file as plain Python imports it, for the sake of its functions."""
        module = ModuleType(Path(self.path).stem)
        module.__file__ = self.path
        sys.path.insert(0, self.folder)
        sys.modules.setdefault(module.__name__, module)
        _execute(None, self.path, module)
        return module

    @contextmanager
    def _in_charge(self, main: ModuleType, importer: "_Importer") -> Iterator[None]:
        before = sys.argv, sys.path[:], sys.modules["__main__"], os.getcwd()
        sys.argv, sys.modules["__main__"] = self.argv[:], main
        sys.path.insert(0, self.folder)
        sys.meta_path.insert(sys.meta_path.index(PathFinder), importer)
        try:
            yield
        finally:
            sys.meta_path.remove(importer)
            sys.argv, sys.path[:], sys.modules["__main__"] = before[:3]
            os.chdir(before[3])
            for name in importer.loaded:  # so that the next run starts afresh
                sys.modules.pop(name, None)


def _execute(world: World | None, path: str, module: ModuleType) -> None:
    text = source_of(path)
    if world:
        world.furnish(vars(module))
    code = (
        world.executable(text, path, "exec")
        if world
        else compile(text, path, "exec", dont_inherit=True)
    )
    exec(code, vars(module))


class _Importer:
    """Finds and runs the user's own modules. Installed ones are imported as ever."""

    def __init__(self, world: World | None) -> None:
        self.world, self.loaded = world, list[str]()

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path)
        places = [spec.origin, *(spec.submodule_search_locations or ())] if spec else []
        place = next(filter(None, places), None)
        if not (spec and place) or is_installed(place) or origin_of_file(place) is not Origin.USER:
            return None
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = self  # type: ignore[assignment]
        self.loaded.append(name)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _execute(self.world, str(module.__file__), module)
