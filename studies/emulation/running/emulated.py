"""A function as its caller holds it: each call goes into a world, and its results come out."""

import functools
from collections.abc import AsyncIterator, Callable, Generator, Iterator
from contextlib import contextmanager
from types import AsyncGeneratorType, CoroutineType, MethodType, TracebackType
from typing import Any

from emulators import Arithmetic
from studies.emulation.code.libraries import is_ours
from studies.emulation.running.arguments import Arguments
from studies.emulation.running.leaving import Results
from studies.emulation.running.world import World


class Entrance:
    """The way into a world. Results come out in `arithmetic`, which is equal to the world's."""

    def __init__(self, world: World, arithmetic: Arithmetic, after: Callable[[], None]) -> None:
        """`after` is called each time that the world's code has run."""
        self.world, self.arithmetic, self._after = world, arithmetic, after

    def call(self, function: Any, args: Any, options: Any, is_inside: bool = False) -> Any:
        """`is_inside` says that the function is the world's own, and not one to be copied."""
        world = self.world
        with self:
            if not world.twins.visiting:
                world.twins.refresh()
            arguments = Arguments(world.twins, (args, options), self._unwrapped)
            world.expect_inputs(arguments.has_floats or (is_inside and world.has_inputs))
            with self.visiting(arguments):
                callee = world.callee(function) if is_inside else world.start(function)
                result = callee(*arguments.values[0], **arguments.values[1])
            return self.results(arguments)(result)

    def results(self, arguments: Arguments | None = None) -> Results:
        outside = functools.partial(self._outside, arguments)
        return Results(self.world.twins, self.arithmetic.engine, outside)

    def __enter__(self) -> None:
        """The world's code runs within this."""

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Exception):
            error.__traceback__ = users_part(error.__traceback__)
        self._after()

    @contextmanager
    def visiting(self, arguments: Arguments | None) -> Iterator[None]:
        if arguments is None:
            yield
            return
        self.world.twins.visiting.append(arguments)
        try:
            yield
        finally:
            self.world.twins.visiting.remove(arguments)
            arguments.write_back(functools.partial(self._outside, None))

    def _unwrapped(self, value: Any) -> Any:
        is_ours = isinstance(value, Emulated) and value._entrance is self
        if is_ours and value._is_inside:
            self.world.twins.own[id(value._function)] = value._function
        return value._function if is_ours else value

    def _outside(self, arguments: Arguments | None, value: Any) -> Any:
        if isinstance(value, CoroutineType):
            return self._awaited(value, arguments)
        if isinstance(value, AsyncGeneratorType):
            return self._each_awaited(value, arguments)
        if isinstance(value, Iterator):
            return self._stepped(value, arguments)
        return Emulated(self, value, is_inside=True, captured=arguments)

    def _stepped(self, items: Any, arguments: Arguments | None) -> Generator[Any, Any, Any]:
        step: Callable[[Any], Any] = lambda _: next(items)  # noqa: E731
        given: Any = None
        while True:
            with self, self.visiting(arguments):
                try:
                    item = step(Arguments(self.world.twins, given, self._unwrapped).values)
                except StopIteration as stop:
                    return self.results()(stop.value)
            try:
                given = yield self.results()(item)
                step = getattr(items, "send", step) if given is not None else lambda _: next(items)
            except BaseException as error:
                if not hasattr(items, "throw"):
                    raise
                step, given = items.throw, error

    async def _awaited(self, coroutine: Any, arguments: Arguments | None) -> Any:
        with self, self.visiting(arguments):
            return self.results()(await coroutine)

    async def _each_awaited(self, items: Any, arguments: Arguments | None) -> AsyncIterator[Any]:
        with self, self.visiting(arguments):
            async for item in items:
                yield self.results()(item)


class Emulated:
    """A function whose every floating-point operation is done in `arithmetic`."""

    def __init__(
        self,
        entrance: Entrance,
        function: Any,
        is_inside: bool = False,
        captured: Arguments | None = None,
    ) -> None:
        """`captured` are those of the call that returned it, which it may go on changing."""
        functools.update_wrapper(self, function, updated=())
        self._entrance, self._function, self._is_inside = entrance, function, is_inside
        self._captured = captured

    @property
    def arithmetic(self) -> Arithmetic:
        """The one that it computes in."""
        return self._entrance.arithmetic

    @property
    def notes(self) -> tuple[str, ...]:
        """What its calls so far have had to say, a sentence each."""
        return tuple(self._entrance.world.notes.values())

    def __call__(self, /, *args: Any, **options: Any) -> Any:
        with self._entrance.visiting(self._captured):
            return self._entrance.call(self._function, args, options, self._is_inside)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def __repr__(self) -> str:
        name = getattr(self, "__qualname__", None) or repr(self._function)
        return f"<{name} emulated in {self.arithmetic}>"


def users_part(trace: TracebackType | None) -> TracebackType | None:
    """A traceback without our frames, unless they are all that it has."""
    kept, step = [], trace
    while step:
        file = step.tb_frame.f_code.co_filename
        if not is_ours(file) and not file.endswith("contextlib.py") and "importlib" not in file:
            kept.append(step)
        step = step.tb_next
    result = None
    for step in reversed(kept):
        result = TracebackType(result, step.tb_frame, step.tb_lasti, step.tb_lineno)
    return result or trace
