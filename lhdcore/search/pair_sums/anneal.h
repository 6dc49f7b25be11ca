/* Simulated annealing for every criterion of measure/products.h, which defines the terms.
   _search/swap/pair_sums.py prepares its input.

   It visits one factor at a time, called the open factor. The product over the other factors does
   not change meanwhile, so a swap has no table of pairs to update. A turn then closes that factor,
   by putting its terms back in the products, and opens the next. */
#ifndef LHD_PAIR_SUMS_H
#define LHD_PAIR_SUMS_H

#include "energy/terms.h"
#include "search/blocks.h"
#include "support/budget.h"
#include "support/dispatch.h"

/* `x`, `own` and `single` are [factor][entry]. A factor's entries are the existing runs' values,
   and then its levels, in rising order.
   The energy is the sum over pairs, half the sum over each run with itself, and -n times the sum
   over runs of the product of `single`. */
typedef struct {
  int n, k, n_existing;
  lhd_pair_form form;
  double slope, cross;
  const float *x, *own, *single;
  /* NULL, or the product over further, fixed factors: [run][run], and then a row for `single`.
     For PAIRWISE it is their sum. */
  const float *fixed_terms;
  lhd_blocks blocks;
} lhd_pair_problem;

typedef struct {
  double temperature[2]; /* at the start and the end, relative to the table's `unit` */
  double accept;         /* the width of swaps is steered so that this share is accepted */
  double visit;          /* swaps tried for each new run, in one visit to a factor */
} lhd_pair_schedule;

typedef struct {
  /* `levels` is [factor][new run]. It gets the best design seen, and `energy` that design's.
     Returns the number of swaps evaluated, or LHD_NO_MEMORY. */
  int64_t (*anneal)(const lhd_pair_problem *problem, const lhd_pair_schedule *schedule,
                    uint64_t seed, lhd_budget *budget, int32_t *levels, double *energy);
} lhd_pair_annealer;

LHD_ON_EACH_PATH(lhd_pair_annealer, lhd_pair_annealer);

#endif
