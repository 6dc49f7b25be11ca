/* The closest pairs of runs in a Latin design, for power 1 or 2. They decide the maximin criterion,
   and are found exactly without an n x n matrix, which a large design could not afford. */
#ifndef LHD_PAIRS_H
#define LHD_PAIRS_H

#include "support/budget.h"

/* Levels must fit a signed 16-bit lane. */
#define LHD_MAX_RUNS 32000

typedef struct {
  int64_t distance;
  int32_t first, second;
} lhd_pair;

/* Fills `pairs`, which has room for 2 * wanted, with at least the `wanted` closest pairs among
   those under `limit`, and returns how many it holds. Gives up, with the pairs met so far, on
   meeting one under `floor`. Returns LHD_UNMEASURED if the budget, which may be NULL, runs out. */
int64_t lhd_closest_pairs(const int32_t *design, int n, int k, int power, int64_t limit,
                          int64_t floor, int64_t wanted, lhd_pair *pairs, lhd_budget *budget);

/* The least distance, or some distance under `floor` if there is one. */
int64_t lhd_least_distance(const int32_t *design, int n, int k, int power, int64_t floor,
                           lhd_budget *budget);

/* Reorders the pairs so that the one at `rank` has only closer or equal ones before it. */
void lhd_select_pair(lhd_pair *pairs, int64_t count, int64_t rank);

#endif
