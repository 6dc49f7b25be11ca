/* A Gaussian process's variance at test points, and its gradient by the runs' values. */
#ifndef LHD_GAUSSIAN_H
#define LHD_GAUSSIAN_H

#include "support/linear.h"

/* A patch is some runs and the test points that they predict, which are called tests here.

   `points` is [factor][point], in length scales: the runs, padding, and then the tests, whose
   count is a multiple of 16. The other matrices are scratch, and their rows are padded.

   The variance is a small difference of large sums, so it needs doubles. Once they have factorised
   the covariance and solved for the tests, floats suffice for the gradient. */
typedef struct {
  int runs, tests, k;
  lhd_matrix points, covariance;
  lhd_floats slopes, solved;            /* [run][point], like `covariance` */
  lhd_floats weights_by_test, band;     /* [test][run] and [LHD_BAND][run] */
  lhd_floats weighted_points, gradient; /* [point][factor] and [run][factor], plus a column */
  double *squared_norms;                /* of the points; later reused for each test's sum */
  double *root_weights;                 /* the square root of each test's weight in the mean */
} lhd_patch;

typedef struct {
  /* The mean variance under a Matern 5/2 kernel with an unknown constant. */
  double (*variance)(const lhd_patch *patch);
  /* Fills `gradient`, from what `variance` left in the scratch. That must have been over 0. */
  void (*gradient)(const lhd_patch *patch);
} lhd_gaussian;

LHD_ON_EACH_PATH(lhd_gaussian, lhd_gaussian);

#endif
