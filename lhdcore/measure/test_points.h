/* Quadrature points in a box, over which a Gaussian process's variance is averaged.

   Each rule fills the process's test points, measured from the middle of the box, and their
   weights. The weighted mean over them is an unbiased estimate of the mean over the box. */
#ifndef LHD_TEST_POINTS_H
#define LHD_TEST_POINTS_H

#include "measure/gaussian.h"

/* A box in the unit cube, and each factor's inverse length scale. */
typedef struct {
  double *low, *high, *scales;
} lhd_box;

/* A Latin hypercube sample, with equal weights. */
void lhd_latin_test_points(const lhd_local_gp *gp, lhd_box box, uint64_t *seed);

/* A randomly shifted lattice, importance-sampled towards the cube's faces. The variance is greatest
   there, so the estimate and its gradient are less noisy. At a face, the spacing of the points
   shrinks by up to the fraction `face_bias`, which is under 1. */
void lhd_lattice_test_points(const lhd_local_gp *gp, lhd_box box, double face_bias, uint64_t *seed);

/* A box's width in one factor, in units of its length scale. */
static inline double lhd_box_width(lhd_box box, int factor) {
  return (box.high[factor] - box.low[factor]) * box.scales[factor];
}

int lhd_widest_factor(lhd_box box, int k);

#endif
