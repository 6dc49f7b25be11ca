"""Searches that swap two runs' levels of one factor, so that a design stays Latin.

Most take a `Job` and a `SwapProblem`, and return the new runs' levels as [run][factor]. A problem
is *plain* if it has no blocks, existing runs or fixed factors. A factor is *fixed* if an earlier
search has chosen its values. Costs are in ticks, which are counted work of about a nanosecond each.

distance : maximin distance, for mixed factors, blocks and added runs.
pair_sums : MaxPro, the discrepancies and "integration", often from a lattice.
unbiased : randomised designs, whose means are unbiased.
orthogonal : low correlations, from a maximin design.
"""
