/* The sum of squared differences between the factors' Pearson correlations and their targets.

   It keeps running sums and cross products, so that the effect of replacing one run costs k^2 and
   does not grow with n. Given ranks as values, it measures Spearman correlations. */
#ifndef LHD_CORRELATIONS_H
#define LHD_CORRELATIONS_H

#include <math.h>

#include "support/core.h"

typedef struct {
  int n, k;
  const double *targets; /* [column][column] */
  double *sums;          /* [k + 1][k]: the cross products, and in the last row each column's sum */
  /* [column], scratch: the means, and 1 / the norm of each centred column */
  double *means, *inverse_norms;
} lhd_correlations;

/* Adds a run's values to the sums if `sign` is 1, and removes them if it is -1. */
LHD_INLINE void lhd_accumulate_run(const lhd_correlations *self, const double *values, int sign) {
  for (int c = 0; c < self->k; c++) {
    for (int d = 0; d <= c; d++) self->sums[c * self->k + d] += sign * values[c] * values[d];
    self->sums[self->k * self->k + c] += sign * values[c];
  }
}

/* The energy if one run's values changed from `old` to `new`. */
static inline double lhd_correlation_energy(const lhd_correlations *self, const double *old,
                                            const double *new) {
  int k = self->k;
  double energy = 0;
  for (int c = 0; c < k; c++) {
    double mean = self->means[c] = (self->sums[k * k + c] + new[c] - old[c]) / self->n;
    double squares = self->sums[c * k + c] + new[c] * new[c] - old[c] * old[c];
    self->inverse_norms[c] = 1 / sqrt(LHD_MAX(squares - self->n * mean * mean, 1e-12));
    for (int d = 0; d < c; d++) {
      double products = self->sums[c * k + d] + new[c] * new[d] - old[c] * old[d];
      double centred = products - self->n * mean * self->means[d];
      double error =
          centred * self->inverse_norms[c] * self->inverse_norms[d] - self->targets[c * k + d];
      energy += error * error;
    }
  }
  return energy;
}

#endif
