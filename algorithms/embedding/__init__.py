"""Any linear program in the paper's form, by way of its self-dual problem. Nothing here rounds."""

from algorithms.embedding.inequalities import Inequalities as Inequalities
from algorithms.embedding.self_dual import Parts as Parts, SelfDual as SelfDual
