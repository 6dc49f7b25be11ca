/* The body of gaussian.h. Compiled once for each instruction set. */
#ifndef LHD_GAUSSIAN_BODY_H
#define LHD_GAUSSIAN_BODY_H

#include "measure/gaussian.h"
#include "support/linear_body.h"

/* The prior variance of the process's unknown constant. */
static const double CONSTANT_VARIANCE = 1;
/* Added to the diagonal, so that close runs can still be factorised. */
static const double NUGGET = 1e-9;

/* exp(-r) for r >= 0, from arithmetic alone. It is the 64th power of the Taylor series of
   exp(-r / 64), and its error is under 1e-13. */
LHD_INLINE void exp_of_minus(int count, const vec_f64 *r, vec_f64 *value) {
  static const double TERMS[] = {1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
  for (int v = 0; v < count; v++) value[v] = (vec_f64){0} + 1.0 / 5040;
  for (int i = 0; i < 7; i++)
    for (int v = 0; v < count; v++) value[v] = value[v] * (r[v] * (-1.0 / 64)) + TERMS[i];
  for (int i = 0; i < 6; i++)
    for (int v = 0; v < count; v++) value[v] *= value[v];
  for (int v = 0; v < count; v++) value[v] = (vec_f64)((vec_u64)value[v] & (vec_u64)(r[v] < 60));
}

/* Each step waits for the one before, so this many vectors go through together. */
enum { TOGETHER = 4 };

/* Turns inner products into covariances, and gives their slopes. Those are derivatives by the
   squared distance, but for a factor of -5/6. */
LHD_INLINE void matern(int count, double *row, float *slope, double squared_norm,
                       const double *squared_norms) {
  vec_f64 square[TOGETHER], r[TOGETHER], decay[TOGETHER];
  for (int v = 0; v < count; v++) {
    square[v] =
        5 * (squared_norm + dload(squared_norms + v * DOUBLES) - 2 * dload(row + v * DOUBLES));
    r[v] = droot((vec_f64)((vec_u64)square[v] & (vec_u64)(square[v] > 0)));
  }
  exp_of_minus(count, r, decay);
  for (int v = 0; v < count; v++) {
    store_narrowed(slope + v * DOUBLES, (1 + r[v]) * decay[v]);
    dstore(row + v * DOUBLES, (1 + r[v] + square[v] * (1.0 / 3)) * decay[v] + CONSTANT_VARIANCE);
  }
}

/* A weight on a test's variance is its root on that test's covariances. */
LHD_INLINE void weigh_tests(const lhd_patch *patch, double *row) {
  row += lhd_padded(patch->runs);
  for (int t = 0; t < patch->tests; t += DOUBLES)
    dstore(row + t, dload(row + t) * dload(patch->root_weights + t));
}

/* Of the runs' symmetric block, only the upper triangle is filled, in whole bands. */
static void fill_covariance(const lhd_patch *patch, int columns) {
  double *squared_norms = memset(patch->squared_norms, 0, columns * sizeof(double));
  for (int c = 0; c < patch->k; c++)
    for (int j = 0; j < columns; j += DOUBLES) {
      vec_f64 z = dload(lhd_from(patch->points, c, j).at);
      dstore(squared_norms + j, dload(squared_norms + j) + z * z);
    }
  for (int first = 0; first < patch->runs; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(patch->runs - first, ROWS_AT_ONCE);
    lhd_matrix band = lhd_from(patch->covariance, first, first);
    lhd_matrix points = lhd_from(patch->points, 0, first);
    set_product(band, lhd_transposed(points), points, rows, columns - first, patch->k);
    for (int i = first; i < first + rows; i++) {
      double *row = lhd_from(patch->covariance, i, 0).at;
      float *slope = lhd_from(patch->slopes, i, 0).at;
      int j = first;
      for (; j + TOGETHER * DOUBLES <= columns; j += TOGETHER * DOUBLES)
        matern(TOGETHER, row + j, slope + j, squared_norms[i], squared_norms + j);
      for (; j < columns; j += DOUBLES)
        matern(1, row + j, slope + j, squared_norms[i], squared_norms + j);
      row[i] += NUGGET;
      weigh_tests(patch, row);
    }
  }
}

/* W, the weights of the runs at the tests, goes into `solved` and `weights_by_test`. */
static void fill_weights(const lhd_patch *patch) {
  int n = patch->runs, columns = lhd_padded(n) + patch->tests;
  for (int i = 0; i < n; i++) {
    const double *exact = lhd_from(patch->covariance, i, 0).at;
    float *row = lhd_from(patch->solved, i, 0).at;
    for (int j = i - i % DOUBLES; j < columns; j += DOUBLES)
      store_narrowed(row + j, dload(exact + j));
  }
  lhd_floats weights = lhd_from(patch->solved, 0, lhd_padded(n));
  solve_upper_f32(patch->solved, n, weights, patch->tests);
  transpose_f32(patch->weights_by_test, weights, n, patch->tests);
}

/* Works in fours, so both rows must be padded. */
LHD_INLINE void multiply_row(float *row, const float *by, int count, float sign) {
  for (int j = 0; j < count; j += 4) qstore(row + j, qload(row + j) * qload(by + j) * sign);
}

/* The variance changes by W'dK W - 2 W'dk. This weighs each slope by its part in that. */
static void weigh_slopes(const lhd_patch *patch) {
  int n = patch->runs, padded = lhd_padded(n), tests = patch->tests;
  lhd_floats weights = lhd_from(patch->solved, 0, padded), slopes = patch->slopes;
  for (int first = 0; first < n; first += LHD_BAND) {
    int rows = LHD_MIN(n - first, LHD_BAND), next = first + LHD_BAND;
    int line = first - first % (STRIP * FLOATS);
    set_product_f32(lhd_from(patch->band, 0, line), lhd_from(weights, first, 0),
                    lhd_from(patch->weights_by_test, 0, line), rows, n - line, tests);
    for (int i = first; i < first + rows; i++) {
      float *pairs = lhd_from(patch->band, i - first, first).at;
      multiply_row(lhd_from(slopes, i, first).at, pairs, n - first, -1);
      multiply_row(lhd_from(slopes, i, padded).at, lhd_from(weights, i, 0).at, tests, 1);
    }
    transpose_f32(lhd_from(slopes, next, first), lhd_from(slopes, first, next), rows, n - next);
  }
}

/* Each point times its weight, which is 0 for padding. An extra column holds the weight itself,
   so that one matrix product also gives each row's sum of slopes. */
static void weigh_points(const lhd_patch *patch) {
  int k = patch->k, padded = lhd_padded(patch->runs);
  for (int j = 0; j < padded + patch->tests; j++) {
    double weight = j < padded ? j < patch->runs : patch->root_weights[j - padded];
    float *point = lhd_from(patch->weighted_points, j, 0).at;
    for (int c = 0; c < k; c++) point[c] = (float)(weight * *lhd_from(patch->points, c, j).at);
    point[k] = (float)weight;
  }
}

static void fill_gradient(const lhd_patch *patch) {
  int n = patch->runs, k = patch->k, columns = lhd_padded(n) + patch->tests;
  fill_weights(patch);
  weigh_slopes(patch);
  weigh_points(patch);
  set_product_f32(patch->gradient, patch->slopes, patch->weighted_points, n, k + 1, columns);
  float scale = 10.0f / 3 / patch->tests;
  for (int i = 0; i < n; i++) {
    float *out = lhd_from(patch->gradient, i, 0).at;
    float *point = lhd_from(patch->weighted_points, i, 0).at;
    for (int c = 0; c < k; c++) out[c] = (out[k] * point[c] - out[c]) * scale;
  }
}

static double patch_variance(const lhd_patch *patch) {
  int n = patch->runs, columns = lhd_padded(n) + patch->tests;
  lhd_matrix weights = lhd_from(patch->covariance, 0, lhd_padded(n));
  fill_covariance(patch, columns);
  if (!factorise(patch->covariance, n, 0)) return 0;
  solve_lower(patch->covariance, n, weights, patch->tests, 0);
  double *explained = memset(patch->squared_norms, 0, patch->tests * sizeof(double)), total = 0;
  for (int i = 0; i < n; i++)
    for (int t = 0; t < patch->tests; t += DOUBLES) {
      vec_f64 part = dload(lhd_from(weights, i, t).at);
      dstore(explained + t, dload(explained + t) + part * part);
    }
  for (int t = 0; t < patch->tests; t++) {
    double weight = patch->root_weights[t] * patch->root_weights[t];
    total += weight * (1 + CONSTANT_VARIANCE + NUGGET) - explained[t];
  }
  return total / patch->tests;
}

const lhd_gaussian LHD_ON_THIS_PATH(lhd_gaussian) = {patch_variance, fill_gradient};

#endif
