"""Makes a kernel's loops callable from Python."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from numba import types
from numba.core import cgutils, sigutils

from emulators.kernels.compiler.codegen import Value, bits_of, double_of
from emulators.kernels.compiler.compiling import compilations, compiled, instruction
from emulators.kernels.compiler.memory import Grid
from emulators.kernels.simd import loops
from emulators.kernels.simd.kernel import SimdKernel, SimdKernels

_LOOPS: dict[str, tuple[type[SimdKernel[Any]], Callable[..., Any]]] = {}
_ON_ELEMENTS = (loops.single, loops.single_rounding)


def _lazily(loop: Callable[..., Any], parameters: str) -> cached_property[Callable[..., Any]]:
    def compile_it(self: "EntryPoints") -> Callable[..., Any]:
        before = compilations()
        entry_point = _entry_point(self.kernel, loop, parameters)
        if compilations() > before:  # so that another precision will find its kernel ready
            for kernel in self.kin:
                _entry_point(kernel, loop, parameters)
        return entry_point

    return cached_property(compile_it)


@dataclass
class EntryPoints:
    """Each is compiled on first use, and takes the kernel's constants before the loop's arguments.

    `kin` are the kernels of other precisions, which are compiled at the same time.
    `single` and `single_rounding` give an element, or None in an exceptional case.
    """

    kernel: type[SimdKernel[Any]]
    kin: SimdKernels

    single = _lazily(loops.single, "i8, {element}, {element}")
    single_rounding = _lazily(loops.single_rounding, "f8")
    elementwise = _lazily(loops.elementwise, "i8, {vector}, {vector}, {vector}")
    rounding = _lazily(loops.rounding, "f8[:], {vector}")
    running_sums = _lazily(loops.running_sums, "{matrix}, {matrix}, {matrix}")
    products = _lazily(loops.products, "{matrix}, {matrix}, {matrix}, {matrix}")


@cache
def _entry_point(
    kernel: type[SimdKernel[Any]], loop: Callable[..., Any], parameters: str
) -> Callable[..., Any]:
    name = f"{kernel.__name__}-{loop.__name__}"
    _LOOPS[name] = kernel, loop

    item = f"CharSeq({8 * kernel.words})"  # any dtype of this size will do
    parameters = parameters.format(
        element=kernel.element, vector=f"{item}[:]", matrix=f"{item}[:, :]"
    )
    kinds, _ = sigutils.normalize_signature(f"(i8[:], {parameters})")
    return compiled(_wrapper(name, len(kinds)), name, kinds, nogil=loop not in _ON_ELEMENTS)


def _wrapper(name: str, count: int) -> Callable[..., Any]:
    # Numba keys its cache by what a function closes over, so that must be plain text.
    by_count: dict[int, Callable[..., Any]] = {
        2: lambda a, b: _generated(name, (a, b)),
        3: lambda a, b, c: _generated(name, (a, b, c)),
        4: lambda a, b, c, d: _generated(name, (a, b, c, d)),
        5: lambda a, b, c, d, e: _generated(name, (a, b, c, d, e)),
    }
    return by_count[count]


entry_points = cache(EntryPoints)


@instruction
def _generated(_: Any, name: Any, arguments: Any) -> Any:
    if not isinstance(name, types.StringLiteral):
        return None
    kernel_type, loop = _LOOPS[name.literal_value]
    single = loop in _ON_ELEMENTS
    element = sigutils.normalize_signature(f"({kernel_type.element},)")[0][0]

    def generate(context: Any, builder: Any, signature: Any, codes: Any) -> Any:
        # LLVM leaves AVX-512 half empty unless the function asks for it.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        given = zip(arguments, cgutils.unpack_tuple(builder, codes[1]), strict=True)
        constants, *operands = (_argument(context, builder, *pair) for pair in given)
        if loop is loops.single:
            operands[1:] = (x if isinstance(x, list) else [bits_of(x)] for x in operands[1:])
        kernel = kernel_type(constants)
        kernel.width = _words_in_a_register(context)
        outcome = loop(kernel, *operands)
        if not single:
            return outcome.code
        words, exceptional = outcome
        result = (double_of(words[0]) if element == types.float64 else words[0]).code
        if len(words) > 1:
            result = context.make_tuple(builder, element, [word.code for word in words])
        nothing = context.make_optional_none(builder, element)
        return builder.select(
            exceptional.code, nothing, context.make_optional_value(builder, element, result)
        )

    result = types.Optional(element) if single else types.boolean
    return result(name, arguments), generate


def _words_in_a_register(context: Any) -> int:
    features = context.codegen().magic_tuple()[2].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx2" in features else 2


def _argument(context: Any, builder: Any, kind: Any, code: Any) -> Any:
    def values(codes: Any) -> list[Value]:
        return [Value(builder, part) for part in cgutils.unpack_tuple(builder, codes)]

    if isinstance(kind, types.UniTuple):
        return values(code)
    if not isinstance(kind, types.Array):
        return Value(builder, code)
    array = context.make_array(kind)(context, builder, code)
    address = Value(builder, builder.ptrtoint(array.data, cgutils.intp_t))
    words = context.get_abi_sizeof(context.get_data_type(kind.dtype)) // 8
    return Grid(address, values(array.shape), values(array.strides), words)
