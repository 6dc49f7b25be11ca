/* Slow recomputations that an audited build (LHD_AUDIT=1) checks the annealer against. */
#ifndef LHD_AUDIT_H
#define LHD_AUDIT_H

#include "search/maximin/table.h"

double lhd_audit_energy(const lhd_table *table, int32_t target);

/* Whether the energy moved from `before` by the delta that was computed for the swap. */
int lhd_audit_swap(const lhd_table *table, int32_t target, double before, double delta);

/* Whether every lane holds the distance that the levels give. */
int lhd_audit_table(const lhd_table *table);

/* Whether a plain design's swap, not yet made, has this delta by the slope halfway. */
int lhd_audit_halfway(const lhd_table *table, int32_t target, int rising, int falling,
                      double delta);

#endif
