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

static double *tests_of(const lhd_patch *patch, int factor) {
  return lhd_from(patch->points, factor, lhd_padded(patch->runs)).at;
}

void lhd_latin_tests(const lhd_patch *patch, lhd_box box, uint64_t *seed) {
  for (int c = 0; c < patch->k; c++) {
    double *z = tests_of(patch, c), width = lhd_box_width(box, c);
    for (int t = 0; t < patch->tests; t++) {
      int other = lhd_below(seed, t + 1);
      z[t] = z[other];
      z[other] = ((t + lhd_uniform(seed)) / patch->tests - 0.5) * width;
    }
  }
  for (int t = 0; t < patch->tests; t++) patch->root_weights[t] = 1;
}

static int generator_of(const lhd_patch *patch, lhd_box box, int factor) {
  int multiplier = (int)(MULTIPLIER_SHARE * patch->tests) | 1, generator = 1;
  for (int c = 0; c < patch->k; c++) {
    double excess = lhd_box_width(box, c) - lhd_box_width(box, factor);
    if (excess > 0 || (excess == 0 && c < factor))
      generator = generator * multiplier % patch->tests;
  }
  return generator;
}

void lhd_lattice_tests(const lhd_patch *patch, lhd_box box, double push, uint64_t *seed) {
  double *weights = patch->root_weights;
  double widest = lhd_box_width(box, lhd_widest_factor(box, patch->k));
  for (int t = 0; t < patch->tests; t++) weights[t] = 1;
  for (int c = 0; c < patch->k; c++) {
    double *z = tests_of(patch, c), width = lhd_box_width(box, c);
    double stride = (double)generator_of(patch, box, c) / patch->tests, u = lhd_uniform(seed);
    /* A push along a narrow factor would only make the weights vary. */
    double factor_push = push * width / widest;
    double at_low = box.low[c] == 0 ? factor_push : 0;
    double at_high = box.high[c] == 1 ? factor_push : 0;
    for (int t = 0; t < patch->tests; t++) {
      /* The cubic that keeps 0 and 1, with slopes there of 1 - at_low and 1 - at_high. */
      double v = 1 - u;
      z[t] = (u + u * v * (at_high * u - at_low * v) - 0.5) * width;
      weights[t] *= 1 + at_high * u * (2 * v - u) + at_low * v * (2 * u - v);
      u += stride;
      u -= u >= 1;
    }
  }
  for (int t = 0; t < patch->tests; t++) weights[t] = sqrt(weights[t]);
}
