"""The published methods for maximin Latin hypercube designs, a module or a folder to a paper.

Each method is a pair of functions: one refuses the sizes that it cannot serve, and one takes a
`Job` to a `Solution`. The papers share only `scip` and the schedule below, and never call our own
search, so their results can be set beside the printed tables. docs/methods.md lists where we
depart from them.

Throughout, `power` is q in the distance sum(|x - y|^q), and `LINF` stands for the greatest gap.
The distance of a design is the least distance between two of its runs. Jobs, budgets and the ticks
in which work is counted are explained in _core/job.py.
"""

import math

# Vazquez and Xu's method, and Zhang, Lin and Zheng's, both anneal a choice of lattice columns here.
# The initial temperature, as a share of what one column typically adds to a pair's distance.
EXCHANGE_TEMPERATURE = 0.03
# The final temperature, as a share of the initial one.
EXCHANGE_COOLING = 0.05


def exchange_temperature(n: int, power: int) -> float:
    """The initial temperature, in units of distance. Two levels are typically n / 2.5 apart."""
    return EXCHANGE_TEMPERATURE * math.pow(n / 2.5, power)
