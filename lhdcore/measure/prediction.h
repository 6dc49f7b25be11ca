/* A Gaussian process's variance over the unit cube, for length scales drawn at random.

   Many runs would cost n^3. So the cube is cut into boxes, and each is predicted from the runs in
   and nearest to it. The cuts are random, and fall across the factors that matter most.

   A pool of points may take the place of the cube. Then some of them are the tests, and it is they
   that are cut into boxes. */
#ifndef LHD_PREDICTION_H
#define LHD_PREDICTION_H

#include "measure/pairs.h"
#include "measure/test_points.h"

typedef struct {
  int n, k, most_runs, tests, with_gradient;
  /* Inverse length scales are `scale` exp(`own` z_j + `shared` z), for normal z. */
  double scale, own, shared;
  double push; /* for lhd_lattice_tests, or 0 for lhd_latin_tests */
  const double *pool; /* NULL, or [point][factor], with its mean at the centre of the cube */
  int pool_size;
  /* After a draw: those scales, and if wanted the variance's derivatives as [run][factor]. */
  lhd_box box;
  double *gradient;
  double ticks; /* what the last draw cost */
  lhd_pair *neighbours, *chosen; /* of the runs, and of the pool's points */
  lhd_patch patch;
} lhd_prediction;

/* The caller sets the first eleven members. Returns 0 on success. */
int lhd_prediction_open(lhd_prediction *self);
void lhd_prediction_close(lhd_prediction *self);

/* The mean variance for one draw of scales and test points. `unit` is [run][factor].

   A `peak_side` other than 0 draws for a response that peaks near the middle: the tests lie in a
   central box with this side, the lengths are shorter, and its volume weights the variance. */
double lhd_prediction_draw(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double peak_side);

#endif
