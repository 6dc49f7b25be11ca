/* Point exchange: simulated annealing in which a move replaces one run by a proposed point. It
   serves constrained regions and tables of candidates. Python proposes only points that are
   allowed.

   The energy is a sum of terms over pairs of runs, less each run's mean term with the reference
   sample. For LHD_DISTANCE, a pair's term is its squared shortfall from a target distance. Errors
   of the correlations are added to the energy. The margins come first: an exchange that brings the
   runs nearer to them is always accepted, and one that takes them further away never is. */
#ifndef LHD_EXCHANGE_H
#define LHD_EXCHANGE_H

#include "energy/correlations.h"
#include "energy/margins.h"
#include "energy/terms.h"
#include "support/budget.h"

/* The first `n_existing` runs never move. An array of [new run] leaves them out. */
typedef struct {
  lhd_runs runs, reference; /* the reference sample may be empty */
  int n_existing, forbids_repeats;
  const int32_t *groups;  /* [new run]: a proposal may only replace a run of its parent's group */
  const float *multipliers; /* [block][run]: multiplies a distance, so that a block spreads too */
  double *quantiles;      /* [new run][factor of the margins] */
  lhd_margins margins;
  /* The values that are correlated are a run's strata if `by_rank`, and else its scaled values. */
  lhd_correlations correlations;
  int by_rank;
  /* [new run]: its part of the energy apart from the pairs; NaN until it is known */
  float *unary_energies;
} lhd_exchange_state;

/* Each proposal was derived from a new run, its parent. If there are margins or correlations to
   keep, it can only replace that run. If not, it replaces the run of that group with most
   energy. */
typedef struct {
  int count;
  const float *points;     /* [proposal][feature] */
  const double *quantiles; /* [proposal][factor of the margins] */
  const int32_t *parents;
  double target_distance, temperature, correlation_weight;
} lhd_proposals;

typedef struct {
  int32_t *accepted; /* [new run]: the last proposal that replaced it; untouched if none did */
  float *nearest;    /* [new run]: for LHD_DISTANCE, the distance to its nearest run */
  double energy, margin_violation, correlation_error;
} lhd_exchange_outcome;

typedef struct {
  /* Accepts or rejects each proposal in turn, until the budget ends. Returns 0 or LHD_NO_MEMORY. */
  int (*exchange)(lhd_exchange_state *state, const lhd_proposals *proposals, uint64_t seed,
                  lhd_budget *budget, lhd_exchange_outcome *outcome);
} lhd_exchanger;

LHD_ON_EACH_PATH(lhd_exchanger, lhd_exchanger);

#endif
