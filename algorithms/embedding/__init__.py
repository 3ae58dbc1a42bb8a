"""Any linear program in the paper's form, by way of its self-dual problem. Nothing here rounds."""

from algorithms.embedding.inequalities import Inequalities
from algorithms.embedding.self_dual import Parts, SelfDual

__all__ = ["Inequalities", "Parts", "SelfDual"]
