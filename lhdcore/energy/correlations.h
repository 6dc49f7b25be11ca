/* The sum of the squared errors of the correlations between some columns of scores. */
#ifndef LHD_CORRELATIONS_H
#define LHD_CORRELATIONS_H

#include <math.h>

#include "support/core.h"

typedef struct {
  int n, k;
  const double *targets; /* [column][column] */
  double *sums;          /* [k + 1][k]: of each two columns' products, and last of each column */
  double *means, *weights; /* [column], scratch: a weight is 1 / the root of a sum of squares */
} lhd_correlations;

/* A run's scores enter the sums with the sign 1, and leave them with -1. */
LHD_INLINE void lhd_count_scores(const lhd_correlations *self, const double *scores, int sign) {
  for (int c = 0; c < self->k; c++) {
    for (int d = 0; d <= c; d++) self->sums[c * self->k + d] += sign * scores[c] * scores[d];
    self->sums[self->k * self->k + c] += sign * scores[c];
  }
}

/* The energy if one run's scores changed from `old` to `new`. */
static inline double lhd_correlation_energy(const lhd_correlations *self, const double *old,
                                            const double *new) {
  int k = self->k;
  double energy = 0;
  for (int c = 0; c < k; c++) {
    double mean = self->means[c] = (self->sums[k * k + c] + new[c] - old[c]) / self->n;
    double squares = self->sums[c * k + c] + new[c] * new[c] - old[c] * old[c];
    self->weights[c] = 1 / sqrt(LHD_MAX(squares - self->n * mean * mean, 1e-12));
    for (int d = 0; d < c; d++) {
      double products = self->sums[c * k + d] + new[c] * new[d] - old[c] * old[d];
      double centred = products - self->n * mean * self->means[d];
      double error = centred * self->weights[c] * self->weights[d] - self->targets[c * k + d];
      energy += error * error;
    }
  }
  return energy;
}

#endif
