"""Extra say for an engine whose elements are more than numbers, such as enclosures or traces."""

from typing import Any

from emulators.engines.engine import Element, Stored


class Hooks:
    """A base class to list beside `Engine`. Where a method gives None, Array does as usual."""

    # Whether `leaving` warns the user. NumPy may then take values out, which is otherwise refused.
    warns = False

    def absolute_all(self, stored: Stored) -> Stored | None:
        """|x|, which can have a value even where the sign of x is not known."""
        return None

    def extreme(self, largest: bool, x: Stored, y: Stored) -> Stored | None:
        """The larger or the smaller of each pair, with broadcasting."""
        return None

    def comparand(self, element: Element) -> Any:
        """What stands for the element in a comparison with a plain number."""
        return None

    def truncated(self, element: Element) -> Element:
        """What int() reads: the whole part can be known even where the element is not."""
        return element

    def leaving(self, how: str) -> None:
        """Told when the user takes values out of the arithmetic, as by "float()"."""
