/* One annealer for every criterion of measure/products.h.

   It works on one factor at a time. The product over the other factors does not change meanwhile,
   so a swap has no table of pairs to update. */
#ifndef LHD_PAIR_SUMS_H
#define LHD_PAIR_SUMS_H

#include "energy/terms.h"
#include "search/blocks.h"
#include "support/budget.h"
#include "support/dispatch.h"

/* The arrays are [factor][slot]. The first `fixed` slots hold runs that stay, and the rest rise.
   The energy is the sum over pairs, half the sum over each run with itself, and -n times the sum
   over runs of the product of `single`. */
typedef struct {
  int n, k, fixed;
  lhd_pair_form form;
  double slope, cross;
  const float *x, *own, *single;
  /* NULL, or the product over further factors that are held as they are: [run][run], and then a
     row for `single`. For PAIRWISE it is their sum. */
  const float *held;
  lhd_blocks blocks;
} lhd_pair_problem;

typedef struct {
  double heat[2]; /* at the start and the end, in typical prices of a swap of neighbours */
  double accept;  /* the share of swaps that the reach is steered to have accepted */
  double visit;   /* swaps priced for each free run, before the next factor's turn */
} lhd_pair_schedule;

typedef struct {
  /* `levels` is [factor][free run], and counts from the first free slot. It gets the best design
     seen, and `energy` that design's. Returns the swaps priced, or LHD_NO_MEMORY. */
  int64_t (*anneal)(const lhd_pair_problem *problem, const lhd_pair_schedule *schedule,
                    uint64_t seed, lhd_budget *budget, int32_t *levels, double *energy);
} lhd_pair_annealer;

LHD_ON_EACH_PATH(lhd_pair_annealer, lhd_pair_annealer);

#endif
