import os
import subprocess
import sys
import types

import numpy as np
import pytest

import precision_lab as pl
from studies.sweeps.cases.fingerprint import fingerprint
from studies.sweeps.cases.user_code import pickle_with_code

SOURCE = """
import dataclasses, functools
import numpy as np
SCALE, TABLE, NAMES = 2, np.array([1.0, 2.0]), {"a", "b", "c"}

@dataclasses.dataclass
class Model:
    shift: float = 0.25
    def apply(self, x):
        return x - self.shift

@functools.cache
def helper(n):
    return helper(n - 1) + 7 if n else 0

def make(offset):
    @np.errstate(all="ignore")
    def f(x, power=3):
        return [np.sin(x) ** power * SCALE + t + helper(len(NAMES)) for t in TABLE] + offset, Model
    return f

f = make(11)
"""


def function_from(source, **names):
    scope = {"__name__": "__main__", **names}
    exec(source, scope)
    return scope["f"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("np.sin", "np.cos"),
        ("* SCALE", "/ SCALE"),
        ("= 2,", "= 2.0,"),
        ("1.0, 2.0", "1.0, 2.5"),
        ('"c"}', '"d"}'),
        ("+ 7", "+ 8"),
        ("power=3", "power=4"),
        ("make(11)", "make(12)"),
        ("x - self", "x + self"),
        ("0.25", "0.5"),
    ],
)
def test_whatever_a_function_depends_on_counts(old, new):
    assert old in SOURCE
    changed = function_from(SOURCE.replace(old, new))
    assert fingerprint(changed) != fingerprint(function_from(SOURCE))


def test_comments_other_globals_and_pickling_do_not_count():
    source = SOURCE.replace('@np.errstate(all="ignore")', "")
    moved = function_from("# a comment\n\nOTHER = 1\n" + source)
    pickle_with_code(moved)
    assert fingerprint(moved) == fingerprint(function_from(source))


def test_another_process_gets_the_same():
    script = SOURCE + f"from {fingerprint.__module__} import fingerprint\nprint(fingerprint(f))"
    outputs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(outputs) == 1


def test_a_users_module_is_followed(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    by_attribute, by_import = set(), set()
    for text in ("def g(x): return x + 1", "def g(x): return x + 2"):
        module = types.ModuleType("mine")
        exec(text, vars(module))
        by_attribute.add(fingerprint(function_from("f = lambda x: mine.g(x)", mine=module)))
        (tmp_path / "mine.py").write_text(text)
        by_import.add(fingerprint(function_from("def f(x):\n import mine\n return mine.g(x)")))
    assert len(by_attribute) == len(by_import) == 2


def test_data_that_differs_has_different_fingerprints():
    ring = []
    ring.append(ring)
    half, single = pl.arithmetic("half"), pl.arithmetic("single")
    values = [
        *(1, 1.0, True, "1", [1], (1,), [[1], 2], [1, [2]], 0.0, -0.0, 10**5000, ring, np.exp),
        *(np.log, np.zeros(2), np.zeros((2, 1)), half.array(1), half.array(2), single.array(1)),
    ]
    assert len(set(map(fingerprint, values))) == len(values)
