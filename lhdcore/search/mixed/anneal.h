/* Annealing on distance, for runs at any real coordinates: mixed factors, blocks, and runs that
   are added to old ones. The energy is the squared shortfall of the main search, and with it the
   unevenness of the counts of each two factors' labels. */
#ifndef LHD_MIXED_H
#define LHD_MIXED_H

#include "search/blocks.h"
#include "support/budget.h"
#include "support/dispatch.h"
#include "support/schedule.h"

/* Arrays of `width` are [factor][slot]: the fixed runs, and then each factor's `slot_counts` slots,
   of which the free runs take n - fixed. */
typedef struct {
  int n, k, fixed, width, power;
  int first_moved, moved; /* the factors that are searched. The others are held as they are */
  const float *x, *caps;
  const int32_t *slot_counts;
  const float *steps, *reaches; /* each factor's usual change of value, and least reach in slots */
  /* A slot's label is under `label_count`, or -1 in a factor that has none. Each two labels cost
     their price times the square of their count. Among the first `strict` factors that outranks
     distance. */
  const int32_t *labels;
  int label_count, strict;
  const float *prices;
  lhd_blocks blocks;
  const float *closeness; /* [block][run]: multiplies a distance, so that a block spreads too */
} lhd_mixed_problem;

typedef struct {
  /* `levels` is [factor][row], over the free runs and then the spare slots. It gets the best design
     seen, and `merit` that design's unevenness and distance. Returns the swaps priced, or
     LHD_NO_MEMORY. */
  int64_t (*anneal)(const lhd_mixed_problem *problem, const lhd_schedule *schedule, uint64_t seed,
                    lhd_budget *budget, int32_t *levels, double merit[2]);
} lhd_mixed_annealer;

LHD_ON_EACH_PATH(lhd_mixed_annealer, lhd_mixed_annealer);

#endif
