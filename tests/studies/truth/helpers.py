from studies.truth.preparing import prepare
from studies.truth.search import Budget, truth_of


def establish(function, inputs, *, bits=128, budget=None):
    budget = budget or Budget()
    return truth_of(prepare(function, inputs, budget.seconds), bits, budget)
