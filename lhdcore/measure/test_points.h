/* The points of a box at which a Gaussian process's variance is sampled. */
#ifndef LHD_TEST_POINTS_H
#define LHD_TEST_POINTS_H

#include "measure/gaussian.h"

/* A box in the unit cube, and each factor's inverse length scale. */
typedef struct {
  double *low, *high, *scales;
} lhd_box;

/* Both fill the patch's tests, measured from the box's middle, and their weights. Either way, the
   weighted mean over the tests is an unbiased estimate of the mean over the box. */
void lhd_latin_tests(const lhd_patch *patch, lhd_box box, uint64_t *seed);

/* A randomly shifted lattice, which is pushed towards the cube's faces by up to `push`, under 1.
   The variance is greatest there, so the estimate and its gradient are less noisy. */
void lhd_lattice_tests(const lhd_patch *patch, lhd_box box, double push, uint64_t *seed);

/* In length scales. */
static inline double lhd_box_width(lhd_box box, int factor) {
  return (box.high[factor] - box.low[factor]) * box.scales[factor];
}

int lhd_widest_factor(lhd_box box, int k);

#endif
