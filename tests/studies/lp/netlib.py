"""The shared Netlib problems."""

FEASIBLE = (
    *("afiro", "sc50a", "sc50b", "adlittle", "blend", "kb2"),
    *("share2b", "sc105", "stocfor1", "recipe", "boeing2"),
)
INFEASIBLE = ("galenet", "woodinfe")
NAMES = FEASIBLE + INFEASIBLE
