"""Rewrites a syntax tree so that its operators and calls go through a world. Lines stay put.

    a * b        →  world.multiply(a, b)
    a += b       →  a = world.add_in_place(a, b)
    a[i] += b    →  world.target(a)[i] += b
    f(x)         →  world.callee(f)(x)

The world is a constant of the compiled code, so no namespace shows it, and the call itself is
still made from the user's frame.
"""

import ast
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import CodeType
from typing import Any, TypeVar

Node = TypeVar("Node", bound=ast.AST)

OPERATORS: dict[type[ast.operator], tuple[str, Callable[[Any, Any], Any]]] = {
    ast.Add: ("add", operator.add),
    ast.Sub: ("subtract", operator.sub),
    ast.Mult: ("multiply", operator.mul),
    ast.Div: ("divide", operator.truediv),
    ast.FloorDiv: ("floor_divide", operator.floordiv),
    ast.Mod: ("remainder", operator.mod),
    ast.Pow: ("power", operator.pow),
    ast.MatMult: ("matmul", operator.matmul),
}
# The names under which code finds a class that takes our numbers for floats, or for ndarrays.
FLOAT, NDARRAY = "<float>", "<ndarray>"
# What an ndarray or a float has and an Array lacks. Its doubles answer for it.
BORROWED = frozenset(
    {"nbytes", "itemsize", "flags", "strides", "base", "tobytes", "tofile", "hex", "ctypes"}
    | {"view", "setflags", "compress", "partition", "resize"}
)
_WORLD = "<the world of emulated code>"


def rewritten(tree: Node, lines: Sequence[str] | None) -> Node:
    """A new tree. With the `lines` of its source, literals mean the decimals that stand there."""
    result: Node = _Rewriter(lines).visit(tree)
    return result


def bound(code: CodeType, world: object) -> CodeType:
    """The code of a rewritten tree, ready to run in this world."""

    def constant(value: Any) -> Any:
        if type(value) is CodeType:
            return bound(value, world)
        return world if type(value) is str and value == _WORLD else value

    return code.replace(co_consts=tuple(map(constant, code.co_consts)))


def _at(place: Any, node: Node) -> Node:
    return ast.copy_location(node, place)


def _ask(place: Any, name: str, *arguments: ast.expr) -> ast.Call:
    # Only at the start, as Python dates the call of a method by the line where its name ends.
    start = {"lineno": place.lineno, "col_offset": place.col_offset}
    spot: Any = {**start, "end_lineno": place.lineno, "end_col_offset": place.col_offset}
    spot = (
        spot
        if place.end_lineno != place.lineno
        else {**spot, "end_col_offset": place.end_col_offset}
    )
    member = ast.Attribute(ast.Constant(_WORLD, **spot), name, ast.Load(), **spot)
    return _at(place, ast.Call(member, list(arguments), []))


class _Rewriter:
    """Copies as it goes, which is quicker than a copy followed by `ast.NodeTransformer`."""

    def __init__(self, lines: Sequence[str] | None) -> None:
        self._lines = lines

    def visit(self, node: Any) -> Any:
        if type(node) is list:
            return [self.visit(item) for item in node]
        if not isinstance(node, ast.AST) or not node._fields:
            return node
        return _SPECIAL.get(type(node), _Rewriter._copied)(self, node)

    def _copied(self, node: Any) -> Any:
        copy = type(node).__new__(type(node))
        fields = vars(copy)
        fields.update(vars(node))
        for name in node._fields:
            if name not in ("annotation", "returns", "ctx") and fields.get(name):
                fields[name] = self.visit(fields[name])
        return copy

    def _binary(self, node: ast.BinOp) -> Any:
        if type(node.op) not in OPERATORS:
            return self._copied(node)
        name = OPERATORS[type(node.op)][0]
        return _ask(node, name, self.visit(node.left), self.visit(node.right))

    def _augmented(self, node: ast.AugAssign) -> Any:
        copy = self._copied(node)
        target = copy.target
        if type(node.op) not in OPERATORS:
            return copy
        if not isinstance(target, ast.Name):
            target.value = _ask(target, "target", target.value)
            return copy
        old, name = _at(target, ast.Name(target.id, ast.Load())), OPERATORS[type(node.op)][0]
        return _at(node, ast.Assign([target], _ask(node, f"{name}_in_place", old, copy.value)))

    def _call(self, node: ast.Call) -> Any:
        copy = self._copied(node)
        is_literal = [type(x) for x in node.args] == [ast.Constant]
        is_float = isinstance(node.func, ast.Name) and node.func.id == "float"
        name = "on_literal" if is_literal and is_float else "callee"
        copy.func = _ask(node.func, name, copy.func)
        return copy

    def _attribute(self, node: ast.Attribute) -> Any:
        copy = self._copied(node)
        if node.attr in BORROWED and isinstance(node.ctx, ast.Load):
            copy.value = _ask(node.value, "lender", copy.value)
        return copy

    def _constant(self, node: ast.Constant) -> Any:
        if self._lines is None or type(node.value) is not float:
            return node
        text = repr(node.value)
        with suppress(ValueError, IndexError):  # inside an f-string, positions may be wrong
            found = self._lines[node.lineno - 1].encode()[node.col_offset : node.end_col_offset]
            text = found.decode() if float(found) == node.value else text
        return _ask(node, "literal", _at(node, ast.Constant(text)))

    def _class_pattern(self, node: ast.MatchClass) -> Any:
        copy = self._copied(node)
        name = ast.unparse(node.cls)
        ours = FLOAT if name == "float" else NDARRAY if name.endswith("ndarray") else None
        copy.cls = _at(node.cls, ast.Name(ours, ast.Load())) if ours else node.cls
        return copy

    def _mapping_pattern(self, node: ast.MatchMapping) -> Any:
        return _at(node, ast.MatchMapping(node.keys, self.visit(node.patterns), node.rest))


_SPECIAL: dict[type, Callable[[_Rewriter, Any], Any]] = {
    ast.BinOp: _Rewriter._binary,
    ast.AugAssign: _Rewriter._augmented,
    ast.Call: _Rewriter._call,
    ast.Attribute: _Rewriter._attribute,
    ast.Constant: _Rewriter._constant,
    ast.MatchClass: _Rewriter._class_pattern,
    ast.MatchMapping: _Rewriter._mapping_pattern,
    **dict.fromkeys((ast.Name, ast.MatchValue), lambda _, node: node),
}
