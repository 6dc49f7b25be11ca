/* A Gaussian process's variance over the unit cube, for length scales drawn at random.

   Many runs would cost n^3. So the cube is split into boxes, and each is predicted from the runs in
   and nearest to it. The splits are random, and fall across the factors that matter most.

   A reference sample of a region may stand in for the cube. Then some of its points are the test
   points, and it is they that are split into boxes. */
#ifndef LHD_PREDICTION_H
#define LHD_PREDICTION_H

#include "measure/pairs.h"
#include "measure/test_points.h"

typedef struct {
  int n, k, with_gradient;
  int max_runs, tests; /* how many runs predict a box, and at how many test points */
  /* Inverse length scales are scale * exp(factor_spread z_j + shared_spread z), for normal z. */
  double scale, factor_spread, shared_spread;
  double push; /* for lhd_lattice_tests, or 0 for lhd_latin_tests */
  const double *reference; /* NULL, or [point][factor], with its mean at the centre of the cube */
  int reference_size;
  /* After a draw: those scales, and if wanted the variance's derivatives as [run][factor]. */
  lhd_box box;
  double *gradient;
  double ticks; /* what the last draw cost */
  lhd_pair *neighbours, *chosen; /* of the runs, and of the reference sample's points */
  lhd_patch patch;
} lhd_prediction;

/* The caller sets the members up to `reference_size`. Returns 0 on success. */
int lhd_prediction_open(lhd_prediction *self);
void lhd_prediction_close(lhd_prediction *self);

/* The mean variance for one draw of scales and test points. `unit` is [run][factor].

   A `peak_side` other than 0 draws for a response that peaks near the middle: the tests lie in a
   central box with this side, the lengths are shorter, and its volume weights the variance. */
double lhd_prediction_draw(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double peak_side);

#endif
