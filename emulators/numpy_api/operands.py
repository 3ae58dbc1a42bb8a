"""Brings the operands of a NumPy function into one arithmetic."""

from typing import Any

from emulators.core.array import Array, stored_in, wrap
from emulators.engines.engine import Engine
from emulators.reference.complex_values import is_complex as is_complex


def engine_of(*operands: Any) -> Engine:
    """That of the first Array, which may lie in a list. It is complex if any operand is."""
    engine = _first_engine(operands)
    if engine is None:
        raise TypeError(
            "an Array cannot be an index, a count or the only target here: it holds real numbers. "
            "Use int(), astype(int) or to_numpy(), or make the data an Array too"
        )
    return engine.suited_to(operands)


def _first_engine(operands: Any) -> Engine | None:
    for operand in operands:
        if isinstance(operand, Array):
            return operand.engine
        if isinstance(operand, list | tuple) and (engine := _first_engine(operand)):
            return engine
    return None


def adopted(engine: Engine, operand: Any) -> Any:
    """The operand as an Array of this engine. Plain numbers are rounded."""
    if isinstance(operand, Array) and operand.engine is engine:
        return operand
    return wrap(engine, stored_in(engine, operand))


def taken_in(engine: Engine, operand: Any) -> Any:
    """The same, real or complex as the operand is."""
    return adopted(engine.suited_to(operand), operand)


def arrays(*operands: Any) -> list[Any]:
    """Arrays, typed loosely because NumPy's annotations know nothing of other array types."""
    engine = engine_of(*operands)
    return [adopted(engine, operand) for operand in operands]


def real_engine_of(name: str, *operands: Any) -> Engine:
    """For a function that has no meaning for complex numbers."""
    if (engine := engine_of(*operands)).is_complex:
        raise TypeError(f"{name} needs real numbers, not complex ones")
    return engine


def real_arrays(name: str, *operands: Any) -> list[Any]:
    engine = real_engine_of(name, *operands)
    return [adopted(engine, operand) for operand in operands]


def truth(operand: Any) -> Any:
    """An Array as a condition."""
    return operand != 0 if isinstance(operand, Array) else operand
