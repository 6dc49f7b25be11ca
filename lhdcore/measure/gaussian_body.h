/* The body of gaussian.h. Compiled once for each instruction set. */
#ifndef LHD_GAUSSIAN_BODY_H
#define LHD_GAUSSIAN_BODY_H

#include "measure/gaussian.h"
#include "support/linear_body.h"

static const double CONSTANT_VARIANCE = 1, NUGGET = 1e-9;

/* exp(-r) for r >= 0, from arithmetic alone. It is exact to 1e-13 of 1. */
LHD_INLINE void decay(int count, const vec_f64 *r, vec_f64 *value) {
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
LHD_INLINE void matern(int count, double *row, double *slope, double own, const double *lengths) {
  vec_f64 square[TOGETHER], r[TOGETHER], fall[TOGETHER];
  for (int v = 0; v < count; v++) {
    square[v] = 5 * (own + dload(lengths + v * DOUBLES) - 2 * dload(row + v * DOUBLES));
    r[v] = droot((vec_f64)((vec_u64)square[v] & (vec_u64)(square[v] > 0)));
  }
  decay(count, r, fall);
  for (int v = 0; v < count; v++) {
    dstore(slope + v * DOUBLES, (1 + r[v]) * fall[v]);
    dstore(row + v * DOUBLES, (1 + r[v] + square[v] * (1.0 / 3)) * fall[v] + CONSTANT_VARIANCE);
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
  double *lengths = memset(patch->lengths, 0, columns * sizeof(double));
  for (int c = 0; c < patch->k; c++)
    for (int j = 0; j < columns; j += DOUBLES) {
      vec_f64 z = dload(lhd_from(patch->points, c, j).at);
      dstore(lengths + j, dload(lengths + j) + z * z);
    }
  for (int first = 0; first < patch->runs; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(patch->runs - first, ROWS_AT_ONCE);
    lhd_matrix band = lhd_from(patch->covariance, first, first);
    lhd_matrix points = lhd_from(patch->points, 0, first);
    for (int i = 0; i < rows; i++)
      memset(lhd_from(band, i, 0).at, 0, (columns - first) * sizeof(double));
    add_product(band, lhd_turned(points), points, rows, columns - first, patch->k);
    for (int i = first; i < first + rows; i++) {
      double *row = lhd_from(patch->covariance, i, 0).at, *slope = lhd_from(patch->slopes, i, 0).at;
      int j = first;
      for (; j + TOGETHER * DOUBLES <= columns; j += TOGETHER * DOUBLES)
        matern(TOGETHER, row + j, slope + j, lengths[i], lengths + j);
      for (; j < columns; j += DOUBLES) matern(1, row + j, slope + j, lengths[i], lengths + j);
      row[i] += NUGGET;
      weigh_tests(patch, row), weigh_tests(patch, slope);
    }
  }
}

/* With W the weights of the runs at the tests, the variance changes by W'dK W - 2 W'dk. */
static void fill_gradient(const lhd_patch *patch) {
  int n = patch->runs, padded = lhd_padded(n), k = patch->k, columns = padded + patch->tests;
  lhd_matrix pairs = patch->covariance, weights = lhd_from(pairs, 0, padded);
  lhd_matrix turned_weights = lhd_from(pairs, n, 0);
  solve_upper(patch->covariance, n, weights, patch->tests);
  for (int t = 0; t < patch->tests; t++) {
    double *row = lhd_from(turned_weights, t, 0).at;
    for (int i = 0; i < n; i++) row[i] = *lhd_from(weights, i, t).at;
    memset(row + n, 0, (padded - n) * sizeof(double));
  }
  for (int first = 0; first < n; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(n - first, ROWS_AT_ONCE);
    for (int i = first; i < first + rows; i++)
      memset(lhd_from(pairs, i, first).at, 0, (padded - first) * sizeof(double));
    take_product(lhd_from(pairs, first, first), lhd_from(weights, first, 0),
                 lhd_from(turned_weights, 0, first), rows, padded - first, patch->tests);
    for (int i = first; i < first + rows; i++) {
      double *row = lhd_from(pairs, i, 0).at, *slope = lhd_from(patch->slopes, i, 0).at;
      for (int j = first; j < columns; j += DOUBLES)
        dstore(row + j, dload(row + j) * dload(slope + j));
      for (int j = 0; j < first; j++) row[j] = *lhd_from(pairs, j, i).at;
    }
  }
  /* The spare factor is all ones, and so gathers each row's sum. */
  for (int j = 0; j < columns; j++) {
    double *point = lhd_from(patch->turned, j, 0).at;
    for (int c = 0; c < k; c++) point[c] = *lhd_from(patch->points, c, j).at;
    point[k] = 1;
  }
  memset(patch->gradient.at, 0, n * patch->gradient.down * sizeof(double));
  add_product(patch->gradient, pairs, patch->turned, n, lhd_padded(k + 1), columns);
  for (int i = 0; i < n; i++) {
    double *out = lhd_from(patch->gradient, i, 0).at, *point = lhd_from(patch->turned, i, 0).at;
    for (int c = 0; c < k; c++) out[c] = (out[k] * point[c] - out[c]) * (10.0 / 3 / patch->tests);
  }
}

static double patch_variance(const lhd_patch *patch) {
  int n = patch->runs, columns = lhd_padded(n) + patch->tests;
  lhd_matrix weights = lhd_from(patch->covariance, 0, lhd_padded(n));
  fill_covariance(patch, columns);
  if (!factorise(patch->covariance, n, 0)) return 0;
  solve_lower(patch->covariance, n, weights, patch->tests, 0);
  double *explained = memset(patch->lengths, 0, patch->tests * sizeof(double)), total = 0;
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
