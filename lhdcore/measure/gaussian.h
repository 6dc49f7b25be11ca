/* A Gaussian process's variance at test points, and its gradient by the runs' places. */
#ifndef LHD_GAUSSIAN_H
#define LHD_GAUSSIAN_H

#include "support/linear.h"

/* `points` is [factor][point], in length scales: the runs, padding, and then the tests, whose
   count is padded too. The other matrices are scratch. All but `turned` and `gradient`, which are
   [point][factor] with a spare factor, have one stride that holds every point. */
typedef struct {
  int runs, tests, k;
  lhd_matrix points, covariance, slopes, turned, gradient;
  double *lengths;
  double *root_weights; /* the square root of each test's weight in the mean */
} lhd_patch;

typedef struct {
  /* The mean variance under a Matern 5/2 kernel with an unknown constant. */
  double (*variance)(const lhd_patch *patch);
  /* Fills `gradient`, from what `variance` left in the scratch. That must have been over 0. */
  void (*gradient)(const lhd_patch *patch);
} lhd_gaussian;

LHD_ON_EACH_PATH(lhd_gaussian, lhd_gaussian);

#endif
