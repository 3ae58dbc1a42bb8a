"""Eigenvalues and eigenvectors of any enclosed matrix, by Bauer and Fike's theorem.

With guessed eigenvectors V, V⁻¹AV = diag(d) + E, and ‖E‖ ≤ ρ. Discs of radius ρ about the d hold
the eigenvalues, and each chain of k discs holds k. So each d has its own within (2n − 1)ρ.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from algorithms.linalg.conventions import TILT
from algorithms.linalg.lu import lu
from algorithms.linalg.typed_numpy import eye_like
from algorithms.linalg.unsymmetric import eigenpairs, normalised
from emulators import Array
from emulators.functions.intervals import INFINITY, NOUGHT, ZERO, Float, Real, Reals, order
from emulators.numpy_api.complex_numbers import as_complex, from_parts
from studies.exact.polynomials import by_multiplicity, characteristic
from studies.truth.enclosed import (
    SHARP,
    array_of,
    guessed,
    norm,
    reals_of,
    remark_unless,
    unknown_like,
    widened,
)

_LARGEST_FACTORED = 40  # the order of a matrix whose characteristic polynomial is worth finding


class _Guess(NamedTuple):
    d: Array
    V: Array
    rho: Float

    @property
    def radius(self) -> Float:
        return reals_of(self.d).up.mul(self.rho, 2 * len(self.d) - 1)

    @property
    def centres(self) -> list[Any]:
        return self.d.engine.unpack(self.d.stored)


def proved_eigenpairs(A: Array, vectors: bool) -> tuple[Array, ...]:
    n, is_real, guess = len(A), not A.engine.is_complex, _best_guess(A)
    groups = _groups(guess.centres, is_real, guess.radius) if guess else []
    are_simple = [
        _is_simple(guess.centres, group, is_real, guess.radius) for group in groups if guess
    ]
    found = None if guess and all(are_simple) else _from_exact_factors(A)
    if guess and not found:
        found = _in_order(reals_of(A), guess.centres, [1] * n, is_real, guess.radius)
    values = unknown_like(as_complex(A), (n,))
    if found:
        across, up = (array_of(A, part, (n,)) for part in zip(*found, strict=True))
        values = from_parts(across, 0 if _is_hermitian(A) else up)
    if not vectors:
        return (values,)
    rows, first, known = unknown_like(values, (n, n)), 0, 0
    for group, is_simple in zip(groups, are_simple, strict=True):
        row = _vector(guess, group[0], is_real and len(group) == 1) if guess and is_simple else None
        if row is not None:
            rows[first], rows[first + 1 : first + len(group)] = row, row.conj()
            known += len(group)
        first += len(group)
    remark_unless(known == n, A)
    return values, rows.T


def _is_simple(d: list[Any], group: list[int], is_real: bool, radius: Float) -> bool:
    """Whether it is one eigenvalue, or one conjugate pair."""
    return len(group) == 1 or (is_real and len(group) == 2 and d[group[0]][1] > mpq(radius))


def _from_exact_factors(A: Array) -> list[Any] | None:
    """A root of multiplicity k would need k times the bits. Exact algebra makes it a simple one."""
    if len(A) > _LARGEST_FACTORED or any(type(x) is not mpq for x in A.stored.flat):
        return None
    centres, counts, radius = list[Any](), list[int](), NOUGHT

    def pause(x: Any) -> Any:
        return A.engine.load(x)  # where the time limit acts

    for count, factor in by_multiplicity(characteristic(A.stored, pause), pause):
        companion = eye_like(A, len(factor) - 1, k=-1)
        companion[0] = -array_of(A, factor[1:], (len(companion),))
        if not (guess := _guess(companion, ZERO)):
            return None
        centres, counts = centres + guess.centres, counts + [count] * len(companion)
        radius = max(radius, guess.radius)
    return _in_order(reals_of(A), centres, counts, True, radius) if max(counts) > 1 else None


def _best_guess(A: Array) -> _Guess | None:
    """A matrix with too few eigenvectors is near one that has enough, and whose guess will do."""
    reals = reals_of(A)
    plain = _guess(A, ZERO)
    if plain and plain.rho <= reals.up.div_2exp(norm(A), reals.bits * 3 // 4):
        return plain
    nudged = _guess(A, mpq(1, 2 ** (reals.bits - 32)))
    return min(filter(None, (plain, nudged)), key=lambda guess: guess.rho, default=None)


def _guess(A: Array, nudge: Real) -> _Guess | None:
    """With Y near V⁻¹, E = (YV)⁻¹·Y(AV − V diag(d))."""

    def with_inverse(M: Array) -> tuple[Array, ...]:
        n = len(M)
        scattered = (np.arange(1, n * n + 1) ** 3 % 1009 / 1009).reshape(n, n)
        d, V = eigenpairs(M + abs(M).max() * nudge * scattered, True)
        return d, V, lu(V).solve(M.arithmetic.eye(n))

    reals = reals_of(A)
    with suppress(np.linalg.LinAlgError):
        d, V, Y = guessed(with_inverse, A)
        if not A.engine.is_complex and np.all(d.imag == 0):  # a quarter of the work
            V, Y = V.real, Y.real
        residual = A @ V - V * (d if V.engine.is_complex else d.real)
        room = reals.down.sub(1, norm(Y @ V - A.arithmetic.eye(len(A))))
        if room > NOUGHT and (rho := reals.up.div(norm(Y @ residual), room)) < INFINITY:
            return _Guess(d, V, rho)
    return None


def _is_hermitian(A: Array) -> bool:
    gaps = A - A.T.conj()
    return all(order(x, ZERO) == 0 for part in (gaps.real, gaps.imag) for x in part.stored.flat)


def _groups(d: list[Any], is_real: bool, radius: Float) -> list[list[int]]:
    """The guesses in the rule's order. Only within a group may the true order be another."""
    keys = [x + mpq(TILT) * (abs(y) if is_real else y) for x, y in d]
    groups: list[list[int]] = []
    for i in sorted(range(len(d)), key=lambda i: (keys[i], d[i][1]), reverse=True):
        if not groups or keys[groups[-1][-1]] - keys[i] > 4 * mpq(radius):
            groups.append([])
        groups[-1].append(i)
    return groups


def _in_order(reals: Reals, d: list[Any], counts: list[int], is_real: bool, radius: Float) -> Any:
    """The parts of each eigenvalue, from centres that stand for so many equal ones."""
    found = []
    for group in _groups(d, is_real, radius):
        if _is_simple(d, group, is_real, radius):
            once = _enclosures(reals, [d[i] for i in group], is_real, radius)
            found += list(once) * counts[group[0]]
        else:
            found += _enclosures(
                reals, [d[i] for i in group for _ in range(counts[i])], is_real, radius
            )
    return found


def _enclosures(reals: Reals, d: list[Any], is_real: bool, radius: Float) -> Iterator[Any]:
    """The parts of a group's eigenvalues. Each may be anywhere near any of its guesses.

    A real matrix's group holds the conjugate of each member, and the upper one comes first.
    """

    def around(parts: list[Real]) -> Real:
        if not radius and min(parts) == max(parts):
            return parts[0]
        low, high = reals.ends(min(parts))[0], reals.ends(max(parts))[1]
        return reals.between(reals.down.sub(low, radius), reals.up.add(high, radius))

    across, up = [x for x, _ in d], [y for _, y in d]
    if is_real and len(d) == 1:
        yield around(across), ZERO
    elif is_real and min(heights := list(map(abs, up))) > mpq(radius):
        for _ in range(len(d) // 2):
            x, y = around(across), around(heights)
            yield from ((x, y), (x, reals.negate(y)))
    else:
        yield from ((around(across), around(up)) for _ in d)


def _vector(guess: _Guess, i: int, is_real: bool) -> Any:
    """Of the eigenvalue near dᵢ. In V's coordinates it is within 2η of an axis, if η ≤ 1/2, where
    η = ρ/(gap − radius).
    """
    reals, d, radius = reals_of(guess.d), guess.centres, guess.radius
    gaps = (max(abs(x - d[i][0]), abs(y - d[i][1])) for j, (x, y) in enumerate(d) if j != i)
    room = reals.down.sub(min((reals.ends(gap)[0] for gap in gaps), default=INFINITY), radius)
    error = reals.up.div(reals.up.mul(reals.up.mul(guess.rho, 2), norm(guess.V)), room)
    if not (room > NOUGHT and error < SHARP):
        return None
    # The real part of an eigenvector of a real eigenvalue is one too.
    near = guess.V[:, i].real if is_real else as_complex(guess.V[:, i])
    return normalised(widened(near, error)[None])[0]
