"""Augmented assignment to an item or an attribute, with no temporary names."""

from typing import Any

from studies.emulation.values.operators import NATIVE, Operator, Operators

_new = object.__new__


class Target:
    """The object of `a[i] += b` or `a.x += b`, which gives out its item for our operator."""

    __slots__ = ("_parts",)

    def __init__(self, operators: Operators, owner: Any) -> None:
        object.__setattr__(self, "_parts", (operators.in_place, owner))

    def __getitem__(self, index: Any) -> "_Item":
        in_place, owner = _parts_of(self)
        item = _new(_Item)
        item.in_place, item.value = in_place, owner[index]
        return item

    def __setitem__(self, index: Any, value: Any) -> None:
        _parts_of(self)[1][index] = value

    def __getattribute__(self, name: str) -> "_Item":
        in_place, owner = _parts_of(self)
        item = _new(_Item)
        item.in_place, item.value = in_place, getattr(owner, name)
        return item

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(_parts_of(self)[1], name, value)


_parts_of = vars(Target)["_parts"].__get__


class _Item:
    __slots__ = ("in_place", "value")
    in_place: dict[str, Operator]
    value: Any


def _updating(name: str) -> Operator:
    return lambda item, other: item.in_place[name](item.value, other)


for _name, _native in NATIVE.items():
    setattr(_Item, f"__i{_native.__name__}__", _updating(_name))
