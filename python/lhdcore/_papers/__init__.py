"""The published methods for maximin Latin hypercube designs, a module or a folder to a paper.

Each method is a pair of functions: one refuses the sizes that it cannot serve, and one takes a
`Job` to a `Solution`. The papers share only `good_lattice` and `scip`, and never call our own
search, so their results can be set beside the printed tables. docs/methods.md lists where we
depart from them.

Throughout, `power` is q in the distance sum(|x - y|^q), and `LINF` stands for the greatest gap.
The distance of a design is the least distance between two of its runs. Jobs, budgets and the ticks
in which work is counted are explained in _core/job.py.
"""
