/* Draws the test points of test_points.h, as a Latin hypercube or as a randomly shifted lattice.
   Both estimate a mean with less noise than independent points would. */
#include "measure/test_points.h"

#include <math.h>

#include "support/random.h"

/* The lattice is Korobov's: its generators are the powers of an odd number near this share of the
   count. The factors take them in order of width, so the widest always get the same ones. */
static const double MULTIPLIER_SHARE = 0.3;

int lhd_widest_factor(lhd_box box, int k) {
  int widest = 0;
  for (int c = 1; c < k; c++)
    if (lhd_box_width(box, c) > lhd_box_width(box, widest)) widest = c;
  return widest;
}

static double *test_values(const lhd_local_gp *gp, int factor) {
  return lhd_submatrix(gp->points, factor, lhd_padded_doubles(gp->runs)).data;
}

void lhd_latin_test_points(const lhd_local_gp *gp, lhd_box box, uint64_t *seed) {
  for (int c = 0; c < gp->k; c++) {
    double *z = test_values(gp, c), width = lhd_box_width(box, c);
    for (int t = 0; t < gp->n_test; t++) {
      int other = lhd_randbelow(seed, t + 1);
      z[t] = z[other];
      z[other] = ((t + lhd_uniform(seed)) / gp->n_test - 0.5) * width;
    }
  }
  for (int t = 0; t < gp->n_test; t++) gp->sqrt_weights[t] = 1;
}

static int generator_of(const lhd_local_gp *gp, lhd_box box, int factor) {
  int multiplier = (int)(MULTIPLIER_SHARE * gp->n_test) | 1, generator = 1;
  for (int c = 0; c < gp->k; c++) {
    double width_difference = lhd_box_width(box, c) - lhd_box_width(box, factor);
    if (width_difference > 0 || (width_difference == 0 && c < factor))
      generator = generator * multiplier % gp->n_test;
  }
  return generator;
}

void lhd_lattice_test_points(const lhd_local_gp *gp, lhd_box box, double face_bias,
                             uint64_t *seed) {
  double *weights = gp->sqrt_weights;
  double widest = lhd_box_width(box, lhd_widest_factor(box, gp->k));
  for (int t = 0; t < gp->n_test; t++) weights[t] = 1;
  for (int c = 0; c < gp->k; c++) {
    double *z = test_values(gp, c), width = lhd_box_width(box, c);
    double stride = (double)generator_of(gp, box, c) / gp->n_test, u = lhd_uniform(seed);
    /* Importance sampling along a narrow factor would only make the weights vary. */
    double factor_bias = face_bias * width / widest;
    double low_bias = box.low[c] == 0 ? factor_bias : 0;
    double high_bias = box.high[c] == 1 ? factor_bias : 0;
    for (int t = 0; t < gp->n_test; t++) {
      /* Warps u by the cubic that fixes 0 and 1, with slopes there of 1 - low_bias and
         1 - high_bias. Its derivative is the importance weight. */
      double v = 1 - u;
      z[t] = (u + u * v * (high_bias * u - low_bias * v) - 0.5) * width;
      weights[t] *= 1 + high_bias * u * (2 * v - u) + low_bias * v * (2 * u - v);
      u += stride;
      u -= u >= 1;
    }
  }
  for (int t = 0; t < gp->n_test; t++) weights[t] = sqrt(weights[t]);
}
