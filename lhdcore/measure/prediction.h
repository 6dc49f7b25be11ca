/* A Monte Carlo estimate of a Gaussian process's integrated variance (IMSE) over the unit cube, for
   length scales drawn from a prior. It scores the "prediction" criterion, and gives the stochastic
   gradients with which that is minimised.

   The exact variance would cost n^3. So the cube is split into boxes, and each is predicted from
   the runs in and nearest to it. The splits are random, and fall across the factors with the
   shortest length scales.

   A reference sample of a region may stand in for the cube. Then some of its points are the test
   points, and it is they that are split into boxes. */
#ifndef LHD_PREDICTION_H
#define LHD_PREDICTION_H

#include "measure/pairs.h"
#include "measure/test_points.h"

typedef struct {
  int n, k, with_gradient;
  int max_runs, n_test; /* how many runs predict a box, and at how many test points */
  /* Inverse length scales are scale * exp(factor_spread z_j + shared_spread z), for normal z. */
  double scale, factor_spread, shared_spread;
  double face_bias;        /* for lhd_lattice_test_points, or 0 for lhd_latin_test_points */
  const double *reference; /* NULL, or [point][factor], with its mean at the centre of the cube */
  int reference_size;
  /* After a draw: those scales, and if wanted the variance's derivatives as [run][factor]. */
  lhd_box box;
  double *gradient;
  double ticks; /* what the last draw cost */
  /* Runs, and points of the reference sample. To reuse lhd_select_pair, each entry has the index in
     `first` and the value to sort by in `distance`. */
  lhd_pair *neighbours, *subsample;
  lhd_local_gp gp;
} lhd_prediction;

/* Allocates the scratch. The caller first sets the members up to `reference_size`. Returns 0 on
   success. Call lhd_prediction_free in either case. */
int lhd_prediction_init(lhd_prediction *self);
void lhd_prediction_free(lhd_prediction *self);

/* The mean variance for one draw of scales and test points. `unit` is [run][factor].

   A `peak_side` other than 0 draws for a response that peaks near the middle: the test points lie
   in a central box with this side, the length scales are shorter, and the variance is multiplied by
   the box's volume. */
double lhd_prediction_draw(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double peak_side);

#endif
