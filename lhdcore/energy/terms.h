/* The terms between one point and each of some runs, for an objective that is a sum over pairs. */
#ifndef LHD_TERMS_H
#define LHD_TERMS_H

#include "support/core.h"
#include "support/dispatch.h"

/* A factor's gap g counts up to its cap; see measure/real.h. With
   F = unary(a) + unary(b) - slope g + bend g^2, a pair's term is:
     POLYNOMIAL      the product over the factors of F
     PAIRWISE        the sum over each two factors of the product of their F
     INVERSE_SQUARE  the product of (scale (g + offset))^-2
     ADDITIVE        the sum of F
     DISTANCE        the sum of g^power */
typedef enum {
  LHD_POLYNOMIAL, LHD_PAIRWISE, LHD_INVERSE_SQUARE, LHD_ADDITIVE, LHD_DISTANCE
} lhd_pair_form;

/* A point has `width` features: its k scaled values, and for a form with F then the unary() of each.
   `x` is [feature][run]. Its rows are `stride` long, which is a whole number of cache lines. */
typedef struct {
  int n, k, width, power;
  lhd_pair_form form;
  float slope, bend;
  size_t stride;
  float *x;
  const float *caps, *offsets, *scales;
} lhd_runs;

typedef struct {
  /* From a point whose features lie `step` apart. `out` has room for a row. Past the last run it
     gets terms that count for nothing. */
  void (*terms)(const lhd_runs *runs, const float *point, size_t step, float *out);
  /* The sum of such a row, or for DISTANCE its least. */
  float (*summary)(const lhd_runs *runs, const float *row);
} lhd_pair_terms;

LHD_ON_EACH_PATH(lhd_pair_terms, lhd_pair_terms);

#endif
