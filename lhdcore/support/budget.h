/* How long a kernel may run. A tick is a modelled nanosecond: counted, never measured, so the
   same ticks give the same result anywhere. Budgets nest, and stopping one stops all under it. */
#ifndef LHD_BUDGET_H
#define LHD_BUDGET_H

#include <math.h>

#include "support/core.h"

typedef struct lhd_budget {
  struct lhd_budget *parent;
  double ticks, seconds; /* either may be infinite */
  double started;
  int64_t spent;
  int64_t goal; /* a proved bound: reaching it ends the search */
  int64_t best; /* the best distance reported, for progress bars */
  int reports;  /* zero while working on a design of another size */
  int stop;
} lhd_budget;

static inline void lhd_stop(lhd_budget *budget) {
  __atomic_store_n(&budget->stop, 1, __ATOMIC_RELAXED);
}

static inline int lhd_stopped(const lhd_budget *budget) {
  for (; budget; budget = budget->parent)
    if (__atomic_load_n(&budget->stop, __ATOMIC_RELAXED)) return 1;
  return 0;
}

/* Charges the ticks and returns the share used: 1 or more means that it is time to return. */
static inline double lhd_spend(lhd_budget *budget, double ticks) {
  if (ticks > 0)
    for (lhd_budget *payer = budget; payer; payer = payer->parent)
      __atomic_fetch_add(&payer->spent, (int64_t)ticks, __ATOMIC_RELAXED);
  if (lhd_stopped(budget) || budget->ticks <= 0 || budget->seconds <= 0) return 1;
  double used = (double)__atomic_load_n(&budget->spent, __ATOMIC_RELAXED) / budget->ticks;
  if (isinf(budget->seconds)) return used;
  double elapsed = (lhd_now() - budget->started) / budget->seconds;
  return LHD_MAX(used, elapsed);
}

/* Publishes a distance and says whether it reaches the goal. */
static inline int lhd_report(lhd_budget *budget, int64_t distance) {
  for (lhd_budget *above = budget; above && above->reports; above = above->parent)
    if (distance > __atomic_load_n(&above->best, __ATOMIC_RELAXED))
      __atomic_store_n(&above->best, distance, __ATOMIC_RELAXED);
  return distance >= budget->goal;
}

#endif
