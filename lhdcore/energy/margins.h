/* How far the runs are from each factor's marginal distribution. In a constrained region an exactly
   Latin design may not exist, so point exchange lowers this violation instead.

   A factor's range is divided into one stratum for each run, all equally likely. At the end of a
   stratum, the excess is the count of runs so far less the count of strata so far: n times the
   error of the empirical distribution function. It is 0 throughout in a Latin design. The violation
   is the sum of max(0, |excess| - slack)^2. Each block of a sliced or nested design adds the same
   sum over its coarser strata. */
#ifndef LHD_MARGINS_H
#define LHD_MARGINS_H

#include "support/core.h"

typedef struct {
  int runs, k, slack, blocks;
  const double *edges;  /* [factor][runs]: the end of each stratum, rising */
  const int32_t *ends;  /* [block]: one past its last run */
  const int32_t *block; /* [run] */
  int32_t *strata;      /* [run][factor] */
  int32_t *excess;      /* [factor][2 * runs]: for the whole design, and then for each block */
} lhd_margins;

/* The stratum of factor c that holds a quantile, by binary search. */
LHD_INLINE int lhd_stratum_of(const lhd_margins *self, int c, double quantile) {
  const double *edges = self->edges + (size_t)c * self->runs;
  size_t first = 0;
  /* Branch-free, since a branch here would be mispredicted half of the time. */
  for (size_t count = self->runs; count > 1; count -= count / 2)
    first += count / 2 & -(size_t)(edges[first + count / 2 - 1] < quantile);
  return (int)first;
}

LHD_INLINE int64_t violation_of(int excess, int slack) {
  int64_t beyond_slack = LHD_MAX(abs(excess) - slack, 0);
  return beyond_slack * beyond_slack;
}

/* The change in violation if a run goes from one stratum to another. `commit` makes the move. */
LHD_INLINE int64_t stratum_move_delta(int32_t *excess, int from, int to, int slack, int commit) {
  int64_t change = 0;
  int step = to < from ? 1 : -1;
  for (int stratum = LHD_MIN(from, to); stratum < LHD_MAX(from, to); stratum++) {
    change += violation_of(excess[stratum] + step, slack) - violation_of(excess[stratum], slack);
    if (commit) excess[stratum] += step;
  }
  return change;
}

/* The same for a move in all factors, to the given strata. */
LHD_INLINE int64_t lhd_margin_delta(const lhd_margins *self, int run, const int32_t *strata,
                                    int commit) {
  int first = self->block[run] ? self->ends[self->block[run] - 1] : 0;
  int64_t size = self->ends[self->block[run]] - first, change = 0;
  for (int c = 0; c < self->k; c++) {
    int32_t *excess = self->excess + (size_t)c * 2 * self->runs;
    int from = self->strata[(size_t)run * self->k + c], to = strata[c];
    if (from == to) continue;
    change += stratum_move_delta(excess, from, to, self->slack, commit);
    if (self->blocks > 1)
      change += stratum_move_delta(excess + self->runs + first, (int)(from * size / self->runs),
                                   (int)(to * size / self->runs), self->slack, commit);
    if (commit) self->strata[(size_t)run * self->k + c] = to;
  }
  return change;
}

/* Fills the strata and the excess from `quantiles`, [run][factor]. Returns the violation. */
static inline int64_t lhd_fill_margins(const lhd_margins *self, const double *quantiles) {
  int64_t violation = 0;
  for (int c = 0; c < self->k; c++) {
    int32_t *excess = self->excess + (size_t)c * 2 * self->runs;
    memset(excess, 0, 2 * self->runs * sizeof *excess);
    for (int block = 0, run = 0; block < self->blocks; block++) {
      int64_t first = run, size = self->ends[block] - first;
      for (; run < self->ends[block]; run++) {
        size_t at = (size_t)run * self->k + c;
        int stratum = self->strata[at] = lhd_stratum_of(self, c, quantiles[at]);
        excess[stratum]++, excess[self->runs + first + stratum * size / self->runs]++;
      }
    }
    /* One running sum serves all, since it is back at 0 at the end of the design and of each
       block. */
    for (int stratum = 0, sum = 0; stratum < self->runs * (self->blocks > 1 ? 2 : 1); stratum++) {
      excess[stratum] = sum += excess[stratum] - 1;
      violation += violation_of(sum, self->slack);
    }
  }
  return violation;
}

#endif
