"""Whose code a function or a class is, which decides how emulated code calls it."""

import functools
import os
import site
import sys
import sysconfig
from enum import Enum, auto
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

OUR_PACKAGES = ("precision_lab", "studies", "algorithms", "emulators")


class Origin(Enum):
    """Each kind of code, with what is done about it."""

    USER = auto()  # emulated, as are installed libraries that are all Python
    SCIENTIFIC = auto()  # NumPy and SciPy: emulated, unless a call comes to compiled code
    OURS = auto()  # takes Arrays as they are
    STANDARD = auto()  # passes numbers on without computing
    OUTPUT = auto()  # prints, plots or saves, and is given doubles
    COMPILED = auto()  # computes in double


_BY_PACKAGE = {
    **dict.fromkeys(OUR_PACKAGES, Origin.OURS),
    **dict.fromkeys(("numpy", "scipy"), Origin.SCIENTIFIC),
    **dict.fromkeys(("statistics", "colorsys"), Origin.USER),
    **dict.fromkeys(("pytest", "_pytest", "pluggy", "attr", "typing_extensions"), Origin.STANDARD),
    **dict.fromkeys(("matplotlib", "mpl_toolkits", "pylab", "seaborn", "plotly"), Origin.OUTPUT),
    **dict.fromkeys(("IPython", "ipykernel", "rich", "tabulate", "PIL", "h5py"), Origin.OUTPUT),
    **dict.fromkeys(("json", "pickle", "logging", "time", "datetime", "sqlite3"), Origin.OUTPUT),
    **dict.fromkeys(("tkinter", "turtle", "yaml", "marshal", "shelve"), Origin.OUTPUT),
    **dict.fromkeys(("tqdm", "click", "typer"), Origin.STANDARD),
    **dict.fromkeys(("mpmath", "sympy", "joblib", "dask", "multiprocessing"), Origin.COMPILED),
    **dict.fromkeys(
        ("cmath", "decimal", "fractions", "struct", "ctypes", "array"), Origin.COMPILED
    ),
}
_CYTHON_FUNCTIONS = ("cython_function_or_method", "fused_cython_function")
_WITHOUT_MODULE = ("SuperLU",)  # compiled classes that claim to be builtins
_ROOT = Path(__file__).parents[3]
_STANDARD = Path(sysconfig.get_path("stdlib")).resolve()
_SITES = [Path(p).resolve() for p in (*site.getsitepackages(), site.getusersitepackages())]


@functools.cache
def is_installed(path: str) -> bool:
    """Whether the file lies in Python's own library or among the installed packages."""
    return any(map(Path(path).resolve().is_relative_to, (_STANDARD, *_SITES)))


@functools.lru_cache(maxsize=4096)
def origin_of_file(file: str) -> Origin:
    """By where it lies, as a user's own module may bear any name."""
    if file.startswith("<"):
        return Origin.STANDARD if file.startswith("<frozen") else Origin.USER
    path = Path(file).resolve()
    if is_ours(file):
        return Origin.OURS
    for parent in path.parents:
        top = path.relative_to(parent).parts[0]
        if parent in _SITES or parent.name in ("site-packages", "dist-packages"):
            usual = Origin.COMPILED if _has_extensions(parent / top) else Origin.USER
            return _BY_PACKAGE.get(top.partition(".")[0], usual)
        if parent in (_STANDARD, _STANDARD / "lib-dynload"):
            is_pool = path.parts[-2:] == ("futures", "process.py")
            return Origin.COMPILED if is_pool else _origin_of_standard(top.partition(".")[0])
    if file.endswith(tuple(EXTENSION_SUFFIXES)):
        return Origin.COMPILED
    return Origin.USER


def _origin_of_standard(name: str) -> Origin:
    return _BY_PACKAGE.get(name.removeprefix("_"), Origin.STANDARD)


@functools.cache
def _has_extensions(package: Path) -> bool:
    suffixes = tuple(EXTENSION_SUFFIXES)
    names = (name for _, _, files in os.walk(package) for name in files)
    return package.name.endswith(suffixes) or any(name.endswith(suffixes) for name in names)


@functools.lru_cache(maxsize=4096)
def is_ours(file: str) -> bool:
    return file.startswith(tuple(f"{_ROOT / package}{os.sep}" for package in OUR_PACKAGES))


@functools.lru_cache(maxsize=4096)
def is_users(file: str) -> bool:
    """Whether a message may point to a line of this file."""
    return origin_of_file(file) is Origin.USER and Path(file).parent != _STANDARD


def origin_of_module(module: ModuleType) -> Origin:
    members = vars(ModuleType)["__dict__"].__get__(module)  # getattr would wake a lazy module
    file = members.get("__file__")
    if isinstance(file, str):
        return origin_of_file(file)
    name = str(members.get("__name__")).partition(".")[0]
    if name in sys.stdlib_module_names:
        return _origin_of_standard(name)
    folder = next(iter(members.get("__path__", ())), None)
    return origin_of_file(folder) if folder else _BY_PACKAGE.get(name, Origin.USER)


def origin_of(value: Any) -> Origin:
    """Of a function, a class or a module, and otherwise of the value's class."""
    if type(value) is FunctionType:
        file = value.__code__.co_filename
        if file.startswith("<") and not file.startswith("<frozen"):  # made by exec, in some module
            file = value.__globals__.get("__file__") or file
        return origin_of_file(file)
    if isinstance(value, ModuleType):
        return origin_of_module(value)
    is_compiled = not isinstance(value, type) and type(value).__module__ == "builtins"
    is_compiled |= type(value).__name__ in _CYTHON_FUNCTIONS
    owner = value if isinstance(value, type) or is_compiled else type(value)
    name = getattr(owner, "__module__", None) or type(value).__module__
    if name == "uarray":  # no module, but what SciPy's Fourier transforms call their class's
        return Origin.SCIENTIFIC
    is_nameless = name == "builtins" and getattr(owner, "__name__", None) in _WITHOUT_MODULE
    if is_nameless or name == "pybind11_builtins":
        return Origin.COMPILED
    module = sys.modules.get(name) if isinstance(name, str) and name != "__main__" else None
    return Origin.USER if module is None else origin_of_module(module)
