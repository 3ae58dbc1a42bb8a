"""What everyday code does with SciPy's sparse matrices and small solvers, as functions of x."""

import copy
import math

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from scipy import integrate, optimize
from scipy.integrate import solve_ivp

ROWS, COLUMNS = [0, 2, 1, 0, 2, 0], [0, 1, 1, 2, 2, 0]
GLOBAL = sp.csr_array(np.array([[4.0, 0.1, 0], [0, 3, -1], [0.3, 0, 5]]))
WHOLE = sp.csr_matrix(np.array([[2, 0, 1], [0, 3, 0], [1, 0, 4]]))
KINDS = [
    getattr(sp, f"{name}_{kind}")
    for name in ("csr", "csc", "coo", "dia", "lil", "dok", "bsr")
    for kind in ("array", "matrix")
]


def dense(x):
    return np.array([[4 + x, 0, -x], [0, x * x + 2, 0], [1 / x, 0.3, 5]])


def vector(x):
    return np.array([1, x, -2.5])


def triplets(x):
    return [x, 2, x / 3, -1, 5, 0.1], (ROWS, COLUMNS)


def line(x, n=5):
    return sp.diags([-1.0, 2 + x, -1.0], [-1, 0, 1], shape=(n, n))


def skew(x, n=5):
    return sp.diags_array([-1 - x, 3.0, -0.25], offsets=[-1, 0, 2], shape=(n, n), format="csr")


def side(x, n=5):
    return np.arange(1, n + 1) ** 2 / 7 + x


def as_a_dict(x):
    A = sp.dok_array((2, 3))
    A[0, 0], A[1, 1], A[0, 2] = x, x / 3, x / 7
    taken = A.pop((0, 0)), A.pop((1, 0), 5.0), A.popitem()[1], A.setdefault((1, 2), x / 9)
    B = A.copy()
    B.clear()
    return *taken, A, B


def assembled(kind, x):
    A = kind((4, 4))
    for k in range(3):
        for i, j in np.ndindex(2, 2):
            A[k + i, k + j] += (1 if i == j else -1) * x / (k + 1)
    A[0, :] = 0
    A[0, 0] = 1
    A[1:3, 3] = np.array([[x], [0]])
    A[3, 0] -= 0.1
    return A


def edited(kind, x):
    A = kind(dense(x))
    A.setdiag(x / 7)
    A.setdiag([x, 2], 1)
    A *= 3
    A /= x + 1
    return A


def stored_into(x):
    A = sp.csr_array(dense(x))
    data, transposed = A.data, A.T
    A[0, 0] = x / 3
    A[[1, 2], [1, 2]] = [0, x]
    data[1] *= x
    A.data /= 3
    B = A.copy()
    B.eliminate_zeros()
    B.data = B.data**2
    return A, transposed, B


def rows_replaced(x):
    A = sp.lil_matrix(dense(x))
    A.rows[1], A.data[1] = [0], [x / 3]
    A.rows[1].append(2)
    A.data[1].append(x)
    A[2, :] = A[0, :] * x
    A.resize(3, 4)
    return A, A.data[0][1]


# Each takes the class too.
FOR_EACH_KIND = [
    lambda K, x: (K(dense(x)), K(dense(x)).T, K(dense(x)).copy(), K(GLOBAL) * x, K((2, 3))),
    lambda K, x: [K(dense(x)).asformat(f) for f in ("csr", "csc", "coo", "dia", "lil", "dok")],
    lambda K, x: (K(dense(x)).toarray(), K(dense(x)).todense(), K(dense(x)).diagonal(-1)),
    lambda K, x: (K(dense(x)) @ vector(x), vector(x) @ K(dense(x)), K(dense(x)).dot([1, 2, 3])),
    lambda K, x: (K(dense(x)) @ dense(x)[:, :2], dense(x) @ K(dense(x)), K(dense(x)) * dense(x)),
    lambda K, x: (K(dense(x)) @ K(dense(x).T), K(dense(x)) * K(GLOBAL), K(dense(x)) ** 3),
    lambda K, x: (K(dense(x)) + GLOBAL, K(dense(x)) - K(dense(x).T), -K(dense(x)), 0 + K(dense(x))),
    lambda K, x: (K(dense(x)) + dense(x), np.ones((3, 3)) - K(dense(x)), K(dense(x)) - vector(x)),
    lambda K, x: (
        x * K(dense(x)),
        K(dense(x)) / 3,
        np.float64(0.1) * K(dense(x)),
        abs(K(dense(x))),
    ),
    lambda K, x: [K(dense(x)).multiply(y) for y in (x, vector(x), GLOBAL, vector(x)[:, None])],
    lambda K, x: [K(dense(x)).sum(axis) for axis in (None, 0, 1, -1)] + [K(dense(x)).mean(0)],
    lambda K, x: (
        K(WHOLE).tocsr() / 3 * x,
        K(WHOLE) @ vector(x),
        K(WHOLE).astype(float),
        K(WHOLE) * 2,
    ),
    lambda K, x: (K(dense(x) * (1 + x * 1j)) @ vector(x), (1j * K(dense(x)) + GLOBAL).conj().T),
    lambda K, x: (K(dense(x)).power(2), K(dense(x)).trace(), K(dense(x)).reshape(1, 9)),
    lambda K, x: (K([[x]]) @ K([[x]]), K((2, 2)) @ np.array([x, 1]), K((2, 2)) + K((2, 2))),
]

SPARSE = [
    lambda x: [K(triplets(x), shape=(3, 4)) for K in (sp.coo_array, sp.csr_matrix, sp.csc_array)],
    lambda x: (sp.coo_matrix(triplets(x)).tocsr().data, sp.coo_array(triplets(x)) @ vector(x)),
    lambda x: (sp.coo_array(triplets(x)).toarray(), sp.coo_array(triplets(x)).T.data),
    lambda x: sp.csr_array(([x, 2, x * x, 1], [2, 0, 1, 1], [0, 2, 2, 4]), shape=(3, 3)),
    lambda x: sp.csc_matrix(([x, 2, x * x, 1], [2, 0, 1, 1], [0, 2, 2, 4])).tocsr(),
    lambda x: sp.coo_array(([x, 1], (np.zeros(2), np.arange(2.0))), shape=(2, 2)),
    lambda x: (
        line(x),
        skew(x),
        sp.diags(vector(x)),
        sp.diags([vector(x), [x, 0]], [0, 1]).tocsr(),
    ),
    lambda x: (
        sp.spdiags(dense(x), [-1, 0, 2], 3, 3),
        sp.dia_array((dense(x), [0, 1, -1]), (3, 3)),
    ),
    lambda x: (sp.eye(3) * x, sp.identity(3, format="csr") / x, sp.eye_array(2, 3, k=1) * x),
    lambda x: (sp.kron(line(x), skew(x)), sp.kron(GLOBAL, dense(x)), sp.kronsum(line(x), skew(x))),
    lambda x: sp.kron(sp.eye(7), line(x, 7), "csr") + sp.kron(line(x, 7), sp.eye(7)),
    lambda x: sp.bmat([[line(x, 3), None], [WHOLE, dense(x)]], format="csr"),
    lambda x: (sp.hstack([GLOBAL, GLOBAL * x]), sp.vstack([line(x), skew(x)]), sp.hstack([WHOLE])),
    lambda x: (sp.block_diag([line(x), GLOBAL]), sp.block_array([[skew(x)], [skew(x)]])),
    lambda x: (sp.tril(line(x)), sp.triu(skew(x), 1, "csc"), sp.find(skew(x))),
    as_a_dict,
    lambda x: [assembled(K, x) for K in (sp.lil_matrix, sp.lil_array, sp.dok_matrix, sp.dok_array)],
    lambda x: [edited(K, x) for K in (sp.csr_array, sp.csc_matrix, sp.coo_array, sp.dia_matrix)],
    stored_into,
    rows_replaced,
    lambda x: (skew(x)[1, 0], skew(x)[0, 4], skew(x)[1:3], skew(x)[:, [4, 0]], skew(x)[2]),
    lambda x: (sp.csr_matrix(dense(x))[[0, 2], [2, 0]], sp.csr_matrix(dense(x)).getrow(2)),
    lambda x: (skew(x)[2] @ side(x), skew(x) @ skew(x)[1], skew(x)[1] @ skew(x)[2]),
    lambda x: (skew(x).max(), skew(x).min(1), abs(skew(x)).max(0), skew(x).maximum(line(x))),
    lambda x: (skew(x).multiply(skew(x) < 0), (skew(x) != skew(x).T).nnz, skew(x).nonzero()),
    lambda x: (np.sum(skew(x)), np.abs(skew(x)), skew(x).sin(), np.ones(5) @ skew(x)),
    lambda x: (copy.deepcopy(skew(x)), skew(x).astype(complex).real, skew(x) / side(x)),
    lambda x: (sla.norm(skew(x)), sla.norm(skew(x), 1), sla.norm(skew(x), np.inf)),
    lambda x: (sla.spsolve(skew(x), side(x)), sla.spsolve(WHOLE, dense(x))),
    lambda x: sla.spsolve(skew(x)[[3, 0, 4, 1, 2]] * (1 + 2j), side(x)),
    lambda x: (
        sla.spsolve(skew(x).tocsc(), line(x).tocsc()),
        sla.spsolve(sp.csr_array([[x]]), [1]),
    ),
    lambda x: [sla.splu(skew(x).tocsc()).solve(side(x), trans) for trans in "NT"],
    lambda x: sla.factorized(line(x).tocsc())(side(x)),
]


class Stencil(sla.LinearOperator):
    def __init__(self, x):
        super().__init__(float, (5, 5))
        self.x = x

    def _matvec(self, v):
        return (2 + self.x) * v - np.roll(v, 1) / 3 - np.roll(v, -1) / 3


def watched(solve, x, **options):
    seen = []
    jacobi = sla.LinearOperator((5, 5), matvec=lambda v: v / line(x).diagonal())
    solve(line(x), side(x), M=jacobi, callback=lambda v: seen.append(v * 1), maxiter=3, **options)
    return seen


def pendulum(t, y, g=1.0):
    return [y[1], -g * math.sin(y[0])]


def slopes(t, y):
    return [[0, 1], [-math.cos(y[0]), 0]]


def ground(t, y, g):
    return y[0]


ground.terminal, ground.direction = True, -1


def landed(x, method):
    found = solve_ivp(pendulum, (0, 9), [x, 0.1], method, events=ground, args=(2.0,))
    return found.t_events[0], found["y_events"][0][0, 1], found.status


def stepped(x):
    solver = integrate.RK45(pendulum, 0, [x, 0.1], 2.0)
    while solver.status == "running":
        solver.step()
    return solver.y, solver.dense_output()(1.9)


def summary(found):
    return found.root, found.iterations, found.function_calls, found.converged


SOLVERS = [
    lambda x: sla.cg(line(x, 12), side(x, 12), rtol=1e-2),
    lambda x: sla.cg(line(x), side(x), x0=np.ones(5)),
    lambda x: (sla.cg(line(x).toarray(), side(x))[0], sla.cg(Stencil(x), side(x))[0]),
    lambda x: sla.gmres(skew(x), side(x)),
    lambda x: sla.gmres(skew(x, 9) * (1 + 1j), side(x, 9), restart=3, rtol=1e-2),
    lambda x: (watched(sla.cg, x), watched(sla.gmres, x, callback_type="legacy")),
    lambda x: [f(skew(x, 9), side(x, 9), rtol=1e-2)[0] for f in (sla.bicgstab, sla.bicg, sla.cgs)],
    lambda x: [f(line(x, 9), side(x, 9), rtol=1e-2)[0] for f in (sla.minres, sla.qmr, sla.tfqmr)],
    lambda x: sla.lsqr(skew(x, 9), side(x, 9), iter_lim=3)[0],
    lambda x: (2 * sla.aslinearoperator(skew(x)).T + Stencil(x)) @ side(x),
    lambda x: (integrate.simpson(side(x) ** 3, dx=x), integrate.simpson(side(x, 6), x=side(x, 6))),
    lambda x: integrate.simpson(np.exp(dense(x)), x=[0, x, 2], axis=0),
    lambda x: integrate.cumulative_trapezoid(np.sin(side(x)), side(x), initial=0),
    lambda x: (integrate.cumulative_trapezoid(dense(x), dx=0.1), integrate.trapezoid(side(x))),
    lambda x: solve_ivp(pendulum, (0, 2), [x, 0.1]).y,
    lambda x: solve_ivp(pendulum, (2, x), [1, 0], "RK23", t_eval=[2, 1.5, 1], rtol=1e-2).y,
    lambda x: solve_ivp(pendulum, (0, 2), [1, 0], "DOP853", [1, 2], args=(x,), max_step=0.75).y,
    lambda x: solve_ivp(pendulum, (0, 2), [x, 0.1], dense_output=True).sol([1.5, 0.2]),
    lambda x: solve_ivp(lambda t, y: 1j * x * y, (0, 1), [1 + 0j]).y[:, -1],
    lambda x: landed(x, "RK45"),
    lambda x: landed(x, "DOP853"),
    lambda x: solve_ivp(pendulum, (0, 1), [x, 0.1], "Radau", [1], jac=slopes).y,
    lambda x: solve_ivp(pendulum, (0, 1), [x, 0.1], "BDF", [1], jac=slopes).y,
    stepped,
    lambda x: optimize.newton(lambda t: t**3 - x, 1.0, lambda t: 3 * t * t),
    lambda x: optimize.newton(lambda t, c: math.cos(t) - c * t, 1, args=(x,)),
    lambda x: optimize.newton(lambda t: t**3 - x, 2, lambda t: 3 * t * t, fprime2=lambda t: 6 * t),
    lambda x: optimize.newton(lambda t: t * t - side(x), np.ones(5), lambda t: 2 * t),
    lambda x: optimize.brentq(lambda t: math.cos(t) - x * t, 0, 2),
    lambda x: summary(optimize.brentq(lambda t, c: t**3 - c, 0, 3, x, 1e-4, full_output=True)[1]),
    lambda x: optimize.root_scalar(lambda t: math.exp(t) - 3 * x, bracket=[0, 2]).root,
    lambda x: optimize.root_scalar(lambda t: (t * t - x, 2 * t), x0=1.0, fprime=True).root,
]
