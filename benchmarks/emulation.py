"""What `pl.emulate` adds to the time of code that runs on Arrays without it.

python -m benchmarks.emulation
"""

import importlib
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import precision_lab as pl
from benchmarks.timing import best_seconds

SPECS = ("half", "double", "es1061", "binary:p=200")


def scalar_loop(x, v):
    for _ in range(5_000):
        a = -x / (1 + x * x) - v / 8
        v = v + a * 0.01
        x = x + v * 0.01 if abs(v) < 10 else x
    return x


def entry_by_entry(u):
    u = u.copy()
    for _ in range(10):
        for i in range(1, len(u) - 1):
            u[i] += (u[i - 1] - 2 * u[i] + u[i + 1]) / 4
    return u


def diffusion(u, steps):
    u = u.copy()
    for _ in range(steps):
        flux = np.zeros_like(u)
        flux[1:-1] = u[2:] - 2 * u[1:-1] + u[:-2]
        u += 0.25 * flux / np.sqrt(1 + np.sum(flux * flux))
    return u


def gram_schmidt(A):
    Q = np.zeros_like(A)
    for j in range(A.shape[1]):
        v = A[:, j] - Q[:, :j] @ (Q[:, :j].T @ A[:, j])
        Q[:, j] = v / np.linalg.norm(v)
    return Q


CASES = {
    "a scalar loop": (scalar_loop, 0.7, 0.1),
    "a loop over entries": (entry_by_entry, np.linspace(0, 1, 300) ** 2),
    "arrays of 20": (diffusion, np.linspace(0, 1, 20) ** 2, 500),
    "arrays of 100,000": (diffusion, np.linspace(0, 1, 100_000) ** 2, 5),
    "Gram–Schmidt, 100×60": (gram_schmidt, np.random.default_rng(0).random((100, 60))),
}


def seconds(function, *args):
    start = time.perf_counter()
    function(*args)
    return time.perf_counter() - start


def ratio(spec, function, *inputs):
    """Floats go in as Python's."""
    numbers, emulated = pl.arithmetic(spec), pl.emulate(function, spec)
    arrays = [x if type(x) is int else numbers.array(x) for x in inputs]
    given = [x if type(x) is float else array for x, array in zip(inputs, arrays, strict=True)]
    ours, direct = best_seconds(lambda: emulated(*given), lambda: function(*arrays), rounds=10)
    return ours / direct


def first_call(reached, name):
    """What it adds, in a new module of 200 functions and 2,000 lines."""
    body = (
        "def f{k}(x, n=3):\n    total = 0.0\n    for i in range(n):\n"
        "        total += math.sqrt(x + i) / (2 * i + 1)\n    if total > 1e3:\n"
        "        total = total * 0.5 - x**2\n    work = np.zeros(n)\n    work[0] = total\n"
        "    return work[0] / 3\n\n"
    )
    source = f"# {name}\nimport math\nimport numpy as np\n" + "".join(
        body.format(k=k) for k in range(200)
    )
    source += "def main(x):\n    return [" + ", ".join(f"f{k}(x)" for k in range(reached)) + "]\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"{name}.py").write_text(source)
        sys.path.insert(0, folder)
        emulated = pl.emulate(importlib.import_module(name).main, "half")
        return seconds(emulated, 1.0) - seconds(emulated, 1.0)


if __name__ == "__main__":
    pl.use_threads(1)
    print(f"{'':22}", *(f"{spec:>13}" for spec in SPECS))
    for name, case in CASES.items():
        print(f"{name:22}", *(f"{ratio(spec, *case):13.2f}" for spec in SPECS))
    for reached in (10, 200):
        added = min(first_call(reached, f"module_{reached}_{k}") for k in range(5))
        print(
            f"The first call into 2,000 lines adds {added:.2f} s, if it runs {reached} functions."
        )
