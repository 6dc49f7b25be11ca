/* Improves runs by offering points in place of them. It serves regions, where Python says which
   points are allowed, and tables of candidates.

   The energy is a sum over pairs of runs, less each run's mean term with the reference points. For
   DISTANCE a pair's energy is its squared shortfall from the target. The margins outrank it, and
   the correlations are added to it. */
#ifndef LHD_REPLACE_H
#define LHD_REPLACE_H

#include "energy/correlations.h"
#include "energy/margins.h"
#include "energy/terms.h"
#include "support/budget.h"

/* The first `fixed` runs stay. An array of [new run] leaves them out. */
typedef struct {
  lhd_runs runs, reference; /* which may have no points */
  int fixed, distinct;      /* whether no run may repeat another */
  const int32_t *groups;    /* [new run]: an offer may only replace a run of its own group */
  const float *closeness;   /* [block][run]: multiplies a distance, so that a block spreads too */
  double *places;           /* [new run][factor of the margins] */
  lhd_margins margins;
  /* A run's scores are its cells if `by_rank`, and else its first coordinates. */
  lhd_correlations correlations;
  int by_rank;
  float *alone; /* [new run]: its part of the energy apart from the pairs; NaN until it is known */
} lhd_replaced;

/* An offer with a parent may replace only that run. One with -1 replaces the run that gains most. */
typedef struct {
  int count;
  const float *points;
  const double *places;
  const int32_t *groups, *parents;
  double target, temperature, correlation_weight;
} lhd_offers;

typedef struct {
  int32_t *taken; /* [new run]: the offer that it now is, or -1 */
  float *gaps;    /* [new run]: for DISTANCE, how far its nearest run is */
  double energy, margins, correlations;
} lhd_outcome;

typedef struct {
  /* Each offer in turn is taken or refused, until the budget ends. Returns 0 or LHD_NO_MEMORY. */
  int (*replace)(lhd_replaced *self, const lhd_offers *offers, uint64_t seed, lhd_budget *budget,
                 lhd_outcome *outcome);
} lhd_replacer;

LHD_ON_EACH_PATH(lhd_replacer, lhd_replacer);

#endif
