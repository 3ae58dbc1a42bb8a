"""The fast Fourier transform: Cooley and Tukey's, in Stockham's order, with Bluestein's for large
primes (Van Loan, "Computational Frameworks for the Fast Fourier Transform").
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from emulators.core.array import wrap
from emulators.engines.unit_circle import roots_of_unity
from emulators.numpy_api.complex_numbers import as_complex
from emulators.numpy_api.elementwise import divide_by_count

LARGEST_DIRECT = 47  # of the primes whose transform is a product with its matrix


def transform(x: Any, sign: int, mean: bool = False) -> Any:
    """Σⱼ xⱼ·exp(sign·2πijk/n) for each k, down the first axis of a matrix.

    With `mean`, each stage divides by its factor of n, so that a mean in range does not overflow.
    """
    n = len(x)
    roots = wrap(x.engine.complex_engine, roots_of_unity(x.engine, n))

    def powers(j: Any, k: Any, order: int) -> Any:
        return roots[sign * (n // order) * (np.outer(j, k) % order)]

    # X holds the transforms of x[j :: n / length] side by side, for each j.
    X, length = as_complex(x).reshape(1, -1), 1
    for p in _prime_factors(n):
        parts = X.reshape(length, p, X.shape[1] // p).swapaxes(0, 1)
        parts = divide_by_count(parts, p) if mean else parts
        first, others = parts[:1], parts[1:]
        if length > 1:
            others = others * powers(np.arange(1, p), np.arange(length), p * length)[..., None]
        joined: Any
        if p == 2:
            joined = np.concatenate([first + others, first - others])
        else:
            terms = np.concatenate([first, others]).reshape(p, length * parts.shape[2])
            is_direct, k = p <= LARGEST_DIRECT, np.arange(p)
            joined = powers(k, k, p) @ terms if is_direct else _by_chirp(terms, sign)
        length *= p
        X = joined.reshape(length, parts.shape[2])
    return X.copy() if n == 1 else X


def _by_chirp(x: Any, sign: int) -> Any:
    """As 2jk = j² + k² − (k − j)², the transform is a convolution, which a power of two holds."""
    n = len(x)
    size = 1 << (2 * n - 2).bit_length()
    roots = wrap(x.engine, roots_of_unity(x.engine, 2 * n))
    squares = sign * (np.arange(n) ** 2 % (2 * n))
    chirp, kernel = roots[squares, None], np.zeros_like(x, shape=(size, 1))
    kernel[:n, 0], kernel[size - n + 1 :, 0] = roots[-squares], roots[-squares[:0:-1]]
    spectrum = transform(np.pad(x * chirp, ((0, size - n), (0, 0))), -1)
    return transform(spectrum * transform(kernel, -1, mean=True), 1)[:n] * chirp


def _prime_factors(n: int) -> Iterator[int]:
    p = 2
    while n > 1:
        if p * p > n:
            p = n
        if n % p:
            p += 1
        else:
            n //= p
            yield p
