"""SciPy's own tests of `linprog`, from the installed SciPy, on ours."""

import pytest
from scipy.optimize.tests import test_linprog as theirs

import precision_lab as pl

ABOUT_ITS_SOLVERS = {
    "test_bug_8973_2": "wants a vertex, where every feasible point is optimal",
    "test_integrality_without_highs": "its older solvers relax integers, which we refuse to do",
}


@pytest.mark.slow
class TestOnOurs(theirs.LinprogCommonTests):
    # By this name, its tests leave out the wording of its older solvers' messages.
    method, options = "highs", {"presolve": False}

    @pytest.fixture(autouse=True)
    def ours(self, monkeypatch, request):
        if reason := ABOUT_ITS_SOLVERS.get(request.node.name):
            pytest.skip(reason)
        if request.node.name.startswith(("test_callback", "test_invalid", "test_unknown")):
            self.method = "KT"

        def linprog(*arguments, method=None, **keywords):
            return pl.linprog(*arguments, **keywords)

        monkeypatch.setattr(theirs, "linprog", linprog)
