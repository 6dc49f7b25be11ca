/* The terms between one point and each of some runs, for a criterion that is a sum over pairs of
   runs. One such row is all that a search needs to evaluate adding or replacing a run. */
#ifndef LHD_TERMS_H
#define LHD_TERMS_H

#include "support/core.h"
#include "support/dispatch.h"

/* In one factor, two values a and b have the gap g = min(|a - b|, cap); see measure/real.h. With
   the one-dimensional kernel F = unary(a) + unary(b) - slope g + bend g^2, a pair's term is:
     POLYNOMIAL      the product over the factors of F (the discrepancies)
     PAIRWISE        the sum over each two factors of the product of their F (uniform projection)
     INVERSE_SQUARE  the product of (scale (g + offset))^-2 (MaxPro)
     ADDITIVE        the sum of F
     DISTANCE        the sum of g^power (maximin) */
typedef enum {
  LHD_POLYNOMIAL,
  LHD_PAIRWISE,
  LHD_INVERSE_SQUARE,
  LHD_ADDITIVE,
  LHD_DISTANCE
} lhd_pair_form;

/* A point has `width` features: its k scaled values, and for a form with F then the unary() of
   each. `x` is [feature][run]. Its rows are `stride` long, which is a whole number of cache
   lines. */
typedef struct {
  int n, k, width, power;
  lhd_pair_form form;
  float slope, bend;
  size_t stride;
  float *x;
  const float *caps, *offsets, *scales;
} lhd_runs;

typedef struct {
  /* Fills `out`, a padded row, with the terms of a point whose features lie `step` apart in memory.
     The padding gets 0, or for DISTANCE a huge value. */
  void (*terms)(const lhd_runs *runs, const float *point, size_t step, float *out);
  /* The sum of such a row, or for DISTANCE its minimum. */
  float (*reduce)(const lhd_runs *runs, const float *row);
} lhd_pair_terms;

LHD_ON_EACH_PATH(lhd_pair_terms, lhd_pair_terms);

#endif
