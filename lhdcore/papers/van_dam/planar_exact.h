/* Decides whether any two-factor Latin design reaches a given distance, which proves a design
   optimal. The search tree can be split, so that threads share the work. */
#ifndef LHD_PLANAR_EXACT_H
#define LHD_PLANAR_EXACT_H

#include "support/budget.h"

#define LHD_PLANAR_EXACT_RUNS 128

/* Looks for a two-factor design whose squared distance is at least `target`, in one of `subtrees`
   disjoint parts of the tree. Returns 1 and fills `second` if there is one, 0 if there is none,
   and LHD_UNMEASURED if the budget runs out first. */
int lhd_planar_exact(int n, int target, int subtree, int subtrees, lhd_budget *budget,
                     int32_t *second);

#endif
