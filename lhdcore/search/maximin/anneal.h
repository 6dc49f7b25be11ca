/* Simulated annealing of a maximin Latin hypercube, with or without a cyclic symmetry. This is the
   main search behind the default method. anneal.c describes it. */
#ifndef LHD_ANNEAL_H
#define LHD_ANNEAL_H

#include "search/maximin/table.h"
#include "support/budget.h"
#include "support/schedule.h"

typedef struct {
  int64_t tried, accepted; /* swaps */
  int exact; /* whether the distance returned is exact, or only near because lanes were rounded */
} lhd_anneal_stats;

/* Anneals `design`, which must have the shape's symmetry, and overwrites it with the best design
   seen. Returns its least distance, or an error code of core.h.

   `may_round` allows 16-bit lanes where exact squares would not fit. `reach` is added to the number
   of levels that the first swaps may span. */
int64_t lhd_anneal(lhd_shape shape, int may_round, const lhd_schedule *schedule, double reach,
                   uint64_t seed, lhd_budget *budget, int32_t *design, lhd_anneal_stats *stats);

#endif
