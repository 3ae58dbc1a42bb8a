"""Random numbers. Draws are floats that exist beforehand; what is made of ours is not."""

from typing import Any

import numpy as np

from emulators.core.array import Array
from emulators.core.intake import holds
from studies.emulation.values.host import Host
from studies.emulation.values.numbers import shadow_of


def draw(host: Any, method: Any, /, *args: Any, **options: Any) -> Any:
    name = method.__name__
    if name in ("shuffle", "permutation", "choice") and args and holds(args[0], Array):
        return _rearranged(host, method, *args, **options)
    if "out" in options:
        return host.quietly(method, args, options)
    if given := shadow_of((args, list(options.values()))):
        return host.quietly(method, given.value[0], dict(zip(options, given.value[1], strict=True)))
    if name == "exponential":
        named = dict(zip(("scale", "size"), args, strict=False)) | options
        size = named.get("size") or host.callee(np.shape)(named["scale"]) or None
        return host.multiply(named["scale"], host.quietly(method, (1.0, size), {}))
    if name not in ("normal", "uniform"):
        return host.in_double(method, args, options)
    names = ("loc", "scale", "size") if name == "normal" else ("low", "high", "size")
    values = dict(zip(names, (0.0, 1.0, None), strict=True)) | dict(zip(names, args, strict=False))
    first, second, size = (values | options).values()
    if size is None:
        size = np.broadcast_shapes(*map(host.callee(np.shape), (first, second))) or None
    scale = second if name == "normal" else host.subtract(second, first)
    return host.add(first, host.multiply(scale, host.quietly(method, (0.0, 1.0, size), {})))


def _rearranged(host: Host, method: Any, data: Any, /, *args: Any, **options: Any) -> Any:
    """The same draws move the places of the numbers."""
    if method.__name__ != "shuffle":
        places = draw(host, method, len(data), *args, **options)
        return host.callee(np.asarray)(data)[places]
    method(order := np.arange(len(data)), *args, **options)
    data[:] = data[order] if isinstance(data, Array) else [data[k] for k in order]
    return None


def choices(host: Host, method: Any, /, *args: Any, **options: Any) -> Any:
    """`random.choices`, which would take computed weights for doubles."""
    if not holds((args[1:], list(options.values())), Array):
        return method(*args, **options)
    return host.by_source(method.__func__, (method.__self__, *args), options)
