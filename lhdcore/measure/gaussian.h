/* The posterior (kriging) variance of a Gaussian process, averaged over test points, and its
   gradient with respect to the runs. The "prediction" criterion is built from it. */
#ifndef LHD_GAUSSIAN_H
#define LHD_GAUSSIAN_H

#include "support/linear.h"

/* A local Gaussian process: some runs, and the test points that are predicted from them.

   `points` is [factor][point], in units of the length scales. It has the runs, padding, and then
   the test points, whose count is a multiple of 16. The other matrices are scratch, with padded
   rows.

   The variance is a small difference of large sums, so it needs doubles. After the Cholesky
   factorisation and the forward substitution, floats suffice for the gradient. */
typedef struct {
  int runs, n_test, k;
  lhd_matrix points, covariance;
  /* [run][point]: the kernel's derivatives; the Cholesky factor and the kriging weights */
  lhd_matrix_f32 derivatives, weights;
  /* [test point][run]: the kriging weights transposed; and [LHD_TILE_ROWS][run] */
  lhd_matrix_f32 weights_by_test, band;
  lhd_matrix_f32 weighted_points, gradient; /* [point][factor] and [run][factor], plus a column */
  /* [point]; later reused for the variance explained at each test point */
  double *squared_norms;
  double *sqrt_weights; /* [test point]: the square root of its weight in the mean */
} lhd_local_gp;

typedef struct {
  /* The mean variance, under a Matern 5/2 kernel plus an unknown constant. Returns 0 if the
     covariance matrix cannot be factorised. */
  double (*variance)(const lhd_local_gp *gp);
  /* Fills `gradient` from what `variance` left in the scratch, if that variance was positive. */
  void (*gradient)(const lhd_local_gp *gp);
} lhd_gaussian;

LHD_ON_EACH_PATH(lhd_gaussian, lhd_gaussian);

#endif
