"""Finds the source of a function's code, proves that it is that code's, and compiles it anew."""

import __future__

import ast
import bisect
import copy
import dis
import functools
import io
import linecache
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from types import CodeType
from typing import Any

from studies.emulation.code import prompt
from studies.emulation.code.rewriting import FLOAT, rewritten

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

_FUTURE = __future__.annotations.compiler_flag
_SCOPES: Any = ast.parse("def _(): pass\nclass _: pass").body
_ALONE = "<alone>"
_texts: dict[str, tuple[list[str], str]] = {}  # the lines of each file, and the same joined
_sent: dict[CodeType, str] = {}
_compiling = threading.Lock()  # for the warning filters


def emulated_code(code: CodeType, written: bool) -> CodeType | None:
    """The code with its tree rewritten, or None if there is no source that compiles to it."""
    for attempt in range(2):
        if attempt:  # the module may have been loaded again since its lines were read
            linecache.checkcache(code.co_filename)
        if found := _from_text(code, code.co_filename, text_of(code), written):
            return found
    return None


def text_of(code: CodeType) -> str:
    """The whole file, cell or prompt that the code came from, as far as Python keeps it."""
    lines = linecache.getlines(code.co_filename)
    if not lines and hasattr(linecache, "_getlines_from_code"):  # the prompt, from Python 3.13
        lines = linecache._getlines_from_code(code)
    if not lines and code.co_filename in prompt.FILES:
        texts = (_sent.get(code, ""), *prompt.typed_texts(code.co_filename))
        fitting = (text for text in texts if _from_text(code, code.co_filename, text, False))
        return next(fitting, "")
    known = _texts.get(code.co_filename)
    if known is None or known[0] is not lines:
        known = _texts[code.co_filename] = lines, "".join(lines)
    return known[1]


def keep_text(file: str, text: str) -> None:
    """Makes this the source of the file, for emulation, tracebacks and `blame`."""
    linecache.cache[file] = len(text), None, io.StringIO(text).readlines(), file


def receive(code: CodeType, text: str) -> None:
    """Takes what `text_of` gave in another process."""
    if code.co_filename in prompt.FILES:  # one name for many texts
        _sent[code] = text
    elif text and text != text_of(code):
        keep_text(code.co_filename, text)


def without_source(code: CodeType) -> CodeType:
    """The most that can be done then: `float` is ours, as the functions of modules are anyway."""
    constants = (without_source(c) if type(c) is CodeType else c for c in code.co_consts)
    names = (FLOAT if name == "float" else name for name in code.co_names)
    return code.replace(co_consts=tuple(constants), co_names=tuple(names))


def may_compute(code: CodeType) -> bool:
    """Whether it has an arithmetic operator, or a float that Python may have folded."""
    inner = (may_compute(c) if type(c) is CodeType else type(c) is float for c in code.co_consts)
    signs = (s.argrepr for s in dis.get_instructions(code) if s.opname == "BINARY_OP")
    return any(inner) or any(sign[0] in "+-*/%@" for sign in signs)


def compiled(tree: Any, file: str, mode: str = "exec", flags: int = 0) -> Any:
    """Quietly: Python has warned of this source already, and would of the constants we call."""
    with _compiling, warnings.catch_warnings(action="ignore"):
        code: CodeType = compile(tree, file, mode, flags, dont_inherit=True)
    return code


class _Source:
    """A file's text, parsed."""

    def __init__(self, text: str) -> None:
        self.tree: Any = compiled(text, "<source>", flags=ast.PyCF_ONLY_AST)
        self.lines, self._ends = text.split("\n"), [node.end_lineno for node in self.tree.body]
        self.codes: set[CodeType] = set()
        with suppress(SyntaxError):  # a notebook's cell may await
            self.codes = set(_nested(compiled(text, "<source>")))

    def candidates(self, code: CodeType) -> list[tuple[Definition, str | None]]:
        line = code.co_firstlineno
        first, last = bisect.bisect_left(self._ends, line), bisect.bisect_right(self._ends, line)
        return list(_candidates(self.tree.body[first : last + 1], code, None))

    def compiles_to(self, code: CodeType, node: Definition, owner: str | None) -> bool:
        # Python compiles np.sqrt(x) in another way where the same unit imports np.
        variants = (_alone(_bare(node), owner, code, names) for names in (self._imported, ()))
        return any(_essence(each) == _essence(code) for each in variants)

    @functools.cached_property
    def _imported(self) -> set[str]:
        return set(_imported_in(self.tree)) - {"*"}


@functools.lru_cache(maxsize=64)
def _parsed(text: str) -> _Source | None:
    try:
        return _Source(text)
    except (SyntaxError, ValueError):
        return None


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield from _nested(constant)


def _imported_in(node: ast.AST) -> Iterator[str]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield from ((alias.asname or alias.name).partition(".")[0] for alias in child.names)
        elif not isinstance(child, Definition | ast.ClassDef | ast.expr):
            yield from _imported_in(child)


@functools.lru_cache(maxsize=8192)
def _from_text(code: CodeType, file: str, text: str, written: bool) -> CodeType | None:
    """`file` is for the cache, as code objects are equal whatever their files."""
    if (source := _parsed(text)) is None:
        return None
    candidates = source.candidates(code)
    if len(candidates) > 1 or not (code in source.codes or _is_rewritten(code)):
        candidates = [each for each in candidates if source.compiles_to(code, *each)]
    if len({ast.dump(node) if len(candidates) > 1 else "" for node, _ in candidates}) != 1:
        return None  # or two lambdas on a line were folded to the same code
    node, owner = candidates[0]
    return _alone(rewritten(_bare(node), source.lines if written else None), owner, code, ())


def _candidates(
    nodes: Iterable[Any], code: CodeType, owner: str | None
) -> Iterator[tuple[Definition, str | None]]:
    """Each definition of this name at this line, with the class that mangles its private names."""
    line = code.co_firstlineno
    for node in nodes:
        first = getattr((getattr(node, "decorator_list", None) or [node])[0], "lineno", line)
        if not first <= line <= getattr(node, "end_lineno", line):
            continue
        is_named = getattr(node, "name", "<lambda>") == code.co_name
        if isinstance(node, Definition) and first == line and is_named:
            yield node, owner
            if type(node) is not ast.Lambda:
                continue
        inner = node.name if isinstance(node, ast.ClassDef) else owner
        yield from _candidates(ast.iter_child_nodes(node), code, inner)


def _bare(node: Definition) -> Definition:
    """Without decorators, defaults and annotations, which the enclosing scope computes."""
    bare: Any = copy.copy(node)
    bare.args = arguments = copy.copy(node.args)
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
    if not isinstance(node, ast.Lambda):
        marks = (ast.copy_location(ast.Name("_", ast.Load()), d) for d in node.decorator_list)
        bare.decorator_list, bare.name, bare.returns = list(marks), _ALONE, None
        bare.type_params = []
    definition: Definition = bare
    return definition


def _alone(node: Definition, owner: str | None, like: CodeType, imports: Any) -> CodeType:
    """Compiles one definition, in scopes that give it the free variables of `like`."""
    scope = copy.copy(_SCOPES[0])
    scope.args, outermost = copy.copy(scope.args), scope
    if owner:
        outermost = copy.copy(_SCOPES[1])
        outermost.name, outermost.body = owner, [scope]
    module = ast.Module([outermost], [])
    scope.args.args = [ast.copy_location(ast.arg(name), scope) for name in like.co_freevars]
    scope.body = [ast.copy_location(ast.Expr(node), node) if type(node) is ast.Lambda else node]
    if imports:
        module.body += ast.parse(f"import {', '.join(imports)}").body
    code = compiled(module, like.co_filename, flags=like.co_flags & _FUTURE)
    for _ in range(3 if owner else 2):
        code = [constant for constant in code.co_consts if type(constant) is CodeType][-1]
    return _renamed(code, code.co_qualname, like.co_qualname).replace(co_name=like.co_name)


def _renamed(code: CodeType, old: str, new: str) -> CodeType:
    def renamed(value: Any) -> Any:
        if type(value) is CodeType:
            return _renamed(value, old, new)
        return new + value[len(old) :] if type(value) is str and value.startswith(old) else value

    constants = tuple(map(renamed, code.co_consts))
    return code.replace(co_consts=constants, co_qualname=renamed(code.co_qualname))


def _essence(code: CodeType) -> Sequence[Any]:
    """What an edit of the file, since Python read it, would have changed."""
    constants = [_essence(c) if type(c) is CodeType else (type(c), _key(c)) for c in code.co_consts]
    names = code.co_names, code.co_varnames, code.co_freevars
    return code.co_code, names, constants, list(code.co_positions())


def _key(constant: Any) -> Any:
    return constant if isinstance(constant, int | frozenset) else repr(constant)  # NaN is NaN


def _is_rewritten(code: CodeType) -> bool:
    """By pytest, or by us for another arithmetic."""
    is_ours = any(callable(constant) for each in _nested(code) for constant in each.co_consts)
    return is_ours or any("@pytest_ar" in each.co_names for each in _nested(code))
