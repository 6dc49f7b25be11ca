"""Typed entry points to the compiled core. Python validates; these release the GIL.

The folders come lowest first, and each uses only those before it. Every included file declares
what it uses, and a test compiles each one alone. paths/ is on top, and has only C.
"""

# support/: allocation, random numbers, budgets, schedules, decimals, linear algebra, and vectors.
include "support/dispatch.pxi"
include "support/random.pxi"
include "support/budget.pxi"

# measure/: exact measures of a design.
include "measure/distances.pxi"
include "measure/variance.pxi"
include "measure/products.pxi"
include "measure/prediction.pxi"

# energy/: the objectives that the searches minimise.
include "energy/terms.pxi"

# papers/: the published methods, a folder to a paper.
include "papers/vazquez_xu/lattice.pxi"
include "papers/vazquez_xu/leave_one_out.pxi"
include "papers/vazquez_xu/tabu.pxi"
include "papers/morris_mitchell/phi.pxi"
include "papers/morris_mitchell/complete.pxi"
include "papers/van_dam/planar.pxi"
include "papers/zhang_lin_zheng/expansion.pxi"

# search/: our own searches.
include "search/maximin/annealing.pxi"
include "search/maximin/periodic.pxi"
include "search/maximin/lattice.pxi"
include "search/mixed/anneal.pxi"
include "search/exchange/exchange.pxi"
include "search/exchange/proposals.pxi"
include "search/thinning.pxi"
include "search/lattice_rule.pxi"
include "search/orthogonal.pxi"
include "search/variance_descent.pxi"
include "search/pair_sums/anneal.pxi"
