"""Ordinary code that ties, tests for zero or stops at a tolerance."""

import numpy as np


def norm(x):
    return np.sqrt(x @ x)


def second_difference(n):
    return 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)


def of_rank(rank, rows, columns, seed=0):
    random = np.random.default_rng(seed)
    return 1.0 * random.integers(-4, 5, (rows, rank)) @ random.integers(-4, 5, (rank, columns))


# Factorisations


def cholesky(A):
    L = np.zeros_like(A)
    for j in range(len(A)):
        column = A[j:, j] - L[j:, :j] @ L[j, :j]
        L[j:, j] = column / np.sqrt(column[0])
    return L


def pivoted_cholesky(A):
    A, L, pivots = A.copy(), np.zeros_like(A), []
    for j in range(len(A)):
        p = int(np.argmax(np.diagonal(A)))
        if A[p, p] <= 0:
            break
        L[:, j] = A[:, p] / np.sqrt(A[p, p])
        A = A - np.outer(L[:, j], L[:, j])
        pivots.append(p)
    return L, pivots


def gram_schmidt(A):
    basis = []
    for v in A.T:
        for q in basis:
            v = v - (q @ v) * q
        if norm(v) != 0:
            basis.append(v / norm(v))
    return np.stack(basis)


def pivoted_householder(A):
    R, order = A.copy(), list(range(A.shape[1]))
    for j in range(min(A.shape)):
        lengths = np.stack([norm(column) for column in R[j:, j:].T])
        p = j + int(np.argmax(lengths))
        R[:, [j, p]], order[j], order[p] = R[:, [p, j]], order[p], order[j]
        if lengths[p - j] == 0:
            break
        v = R[j:, j].copy()
        v[0] = v[0] + (lengths[p - j] if v[0] >= 0 else -lengths[p - j])
        R[j:, j:] = R[j:, j:] - np.outer(v, 2 * (v @ R[j:, j:]) / (v @ v))
    return R, order


def givens(A):
    R, rotations = A.copy(), 0
    for j in range(A.shape[1]):
        for i in range(j + 1, len(A)):
            if R[i, j] != 0:
                r = np.hypot(R[j, j], R[i, j])
                c, s = R[j, j] / r, R[i, j] / r
                R[j], R[i] = c * R[j] + s * R[i], c * R[i] - s * R[j]
                rotations += 1
    return R, rotations


def complete_pivoting(A):
    U, pivots = A.copy(), []
    while np.any(U != 0):
        i, j = np.unravel_index(np.argmax(abs(U)), U.shape)
        pivots.append(U[i, j])
        U = U - np.outer(U[:, j] / U[i, j], U[i])
    return pivots


def lanczos(A, v):
    q, before, beta, diagonal = v / norm(v), 0 * v, 0, []
    while True:
        w = A @ q - beta * before
        diagonal.append(w @ q)
        w = w - diagonal[-1] * q
        beta = norm(w)
        if beta == 0:
            return diagonal
        before, q = q, w / beta


def jacobi_eigenvalues(A, tol=1e-12):
    A = A.copy()
    while True:
        p, q = np.unravel_index(np.argmax(abs(np.triu(A, 1))), A.shape)
        if abs(A[p, q]) < tol or p == q:
            return np.sort(np.diagonal(A))
        tau = (A[q, q] - A[p, p]) / (2 * A[p, q])
        t = (1 if tau >= 0 else -1) / (abs(tau) + np.sqrt(1 + tau * tau))
        c = 1 / np.sqrt(1 + t * t)
        for M in (A, A.T):
            M[p], M[q] = c * M[p] - t * c * M[q], t * c * M[p] + c * M[q]


# Ties


def ranking(x):
    y = np.exp(-x * x) + np.sqrt(abs(x)) + np.cos(x) + abs(np.sin(x)) ** 3
    return np.sort(y), np.argsort(y, kind="stable")


def softmax_winners(x):
    p = np.exp(x - x.max())
    p = p / p.sum()
    return p[p == p.max()]


def nearest_neighbours(points):
    distances = np.sqrt(((points[:, None] - points) ** 2).sum(-1))
    return np.argsort(distances, kind="stable"), np.median(distances)


def shortest_paths(points):
    D = np.sqrt(((points[:, None] - points) ** 2).sum(-1))
    shortcuts = 0
    for k in range(len(D)):
        shortcuts += int(np.sum(D[:, k, None] + D[k] <= D))
    return D[0], shortcuts


def farthest_after_turning(points, angle):
    c, s = np.cos(angle), np.sin(angle)
    x, y = c * points[:, 0] - s * points[:, 1], s * points[:, 0] + c * points[:, 1]
    return x[np.argsort(np.hypot(x, y), kind="stable")]


def heat_peaks(x, steps=30):
    u = np.exp(-x * x)
    for _ in range(steps):
        u[1:-1] = u[1:-1] + (u[:-2] + u[2:] - 2 * u[1:-1]) / 4
    return u[u == u[::-1]]


# Roots of zeros, and steps at whole numbers


def deviation(x):
    y = np.sqrt(x)
    return 1 + np.sqrt(np.mean(y * y) - np.mean(y) ** 2)


def flat_triangle(x):
    a, b, c = np.sqrt(2 * x), np.sqrt(8 * x), np.sqrt(18 * x)
    s = (a + b + c) / 2
    return s, np.sqrt(s * (s - a) * (s - b) * (s - c))


def double_root(x):
    b = -2 * x**0.5
    return (-b + np.sqrt(b * b - 4 * x)) / 2


def angles(A):
    Q = A / np.sqrt((A * A).sum(1))[:, None]
    return np.arccos(Q @ Q.T)


def whole_part(x):
    return np.floor(np.sqrt(x) * np.sqrt(4 * x)), x * int(np.sqrt(x) ** 4)


# Tolerance loops


def newton(a, tol=1e-14):
    x = a
    while abs(x * x - a) > tol:
        x = (x + a / x) / 2
    return x


def newton_on_a_line(a):
    x = 0 * a
    while (residual := np.sqrt(a) * x - np.exp(a)) != 0:
        x = x - residual / np.sqrt(a)
    return x


def bisection(a, tol=1e-12):
    low, high = 0 * a, 8 * np.sqrt(a)
    while high - low > tol:
        middle = (low + high) / 2
        if middle * middle == a:
            return middle
        low, high = (middle, high) if middle * middle < a else (low, middle)
    return low


def secant(a, tol=1e-14):
    x, y = 0 * a, a
    while abs(y - x) > tol:
        fx, fy = np.cos(x) - x, np.cos(y) - y
        x, y = y, y - fy * (y - x) / (fy - fx)
    return y


def jacobi(A, b, tol=1e-10):
    x = np.zeros_like(b)
    while norm(b - A @ x) > tol:
        x = x + (b - A @ x) / np.diagonal(A)
    return x


def conjugate_gradients(A, b, tol=0):
    x, r, p = np.zeros_like(b), b, b
    while norm(r) > tol:
        alpha = (r @ r) / (p @ A @ p)
        x, new = x + alpha * p, r - alpha * (A @ p)
        r, p = new, new + (new @ new) / (r @ r) * p
    return x


def steepest_descent(A, b, tol=1e-8):
    x = np.zeros_like(b)
    while norm(r := b - A @ x) > tol:
        x = x + (r @ r) / (r @ A @ r) * r
    return x


def power_iteration(A, v, tol=1e-10):
    while True:
        w = A @ v
        w = w / norm(w)
        w = w * np.sign(w[np.argmax(abs(w))])
        if norm(w - v) <= tol:
            return w @ A @ w, w
        v = w
