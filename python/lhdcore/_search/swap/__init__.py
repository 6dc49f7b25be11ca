"""Searches that swap two runs' levels of one factor, so that a design stays Latin.

Each takes a `Job` and a `SwapProblem`, and returns the new runs' levels as [run][factor].

distance : maximin distance, for mixed factors, blocks and added runs.
pair_sums : the annealer for MaxPro, the discrepancies and the criteria for means.
lattice_rule : lattices, from which that annealer starts a large plain design.
unbiased : randomised designs, whose means are unbiased.
orthogonal : low correlations, from a maximin design.
correlation : the rank correlations that a user asks for.
"""
