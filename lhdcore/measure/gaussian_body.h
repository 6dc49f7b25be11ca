/* Computes the kriging variance of gaussian.h and its gradient. Compiled once for each instruction
   set.

   With K the runs' covariance matrix and k their covariances with a test point, the variance there
   is the prior variance less k'K^-1 k. The kriging weights are W = K^-1 k. */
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
  static const double COEFFICIENTS[] = {1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 0.5, 1, 1};
  for (int v = 0; v < count; v++) value[v] = (vec_f64){0} + 1.0 / 5040;
  for (int i = 0; i < 7; i++)
    for (int v = 0; v < count; v++) value[v] = value[v] * (r[v] * (-1.0 / 64)) + COEFFICIENTS[i];
  for (int i = 0; i < 6; i++)
    for (int v = 0; v < count; v++) value[v] *= value[v];
  for (int v = 0; v < count; v++) value[v] = (vec_f64)((vec_u64)value[v] & (vec_u64)(r[v] < 60));
}

/* Each operation depends on the one before, so this many vectors are interleaved to hide
   latency. */
enum { INTERLEAVED = 4 };

/* Turns a row of inner products into Matern 5/2 covariances. `derivative` gets their derivatives
   with respect to the squared distance, divided by -5/6. */
LHD_INLINE void matern(int count, double *row, float *derivative, double squared_norm,
                       const double *squared_norms) {
  vec_f64 square[INTERLEAVED], r[INTERLEAVED], decay[INTERLEAVED];
  for (int v = 0; v < count; v++) {
    square[v] = 5 * (squared_norm + load_f64(squared_norms + v * DOUBLES) -
                     2 * load_f64(row + v * DOUBLES));
    r[v] = sqrt_f64((vec_f64)((vec_u64)square[v] & (vec_u64)(square[v] > 0)));
  }
  exp_of_minus(count, r, decay);
  for (int v = 0; v < count; v++) {
    store_as_f32(derivative + v * DOUBLES, (1 + r[v]) * decay[v]);
    store_f64(row + v * DOUBLES, (1 + r[v] + square[v] * (1.0 / 3)) * decay[v] + CONSTANT_VARIANCE);
  }
}

/* Scaling a test point's covariances by the root of its weight scales the variance explained there
   by that weight. */
LHD_INLINE void scale_by_test_weights(const lhd_local_gp *gp, double *row) {
  row += lhd_padded_doubles(gp->runs);
  for (int t = 0; t < gp->n_test; t += DOUBLES)
    store_f64(row + t, load_f64(row + t) * load_f64(gp->sqrt_weights + t));
}

/* Of the runs' symmetric block, only the upper triangle is filled, in whole bands. */
static void fill_covariance(const lhd_local_gp *gp, int columns) {
  double *squared_norms = memset(gp->squared_norms, 0, columns * sizeof(double));
  for (int c = 0; c < gp->k; c++)
    for (int j = 0; j < columns; j += DOUBLES) {
      vec_f64 z = load_f64(lhd_submatrix(gp->points, c, j).data);
      store_f64(squared_norms + j, load_f64(squared_norms + j) + z * z);
    }
  for (int first = 0; first < gp->runs; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(gp->runs - first, ROWS_AT_ONCE);
    lhd_matrix band = lhd_submatrix(gp->covariance, first, first);
    lhd_matrix points = lhd_submatrix(gp->points, 0, first);
    set_product(band, lhd_transposed(points), points, rows, columns - first, gp->k);
    for (int i = first; i < first + rows; i++) {
      double *row = lhd_submatrix(gp->covariance, i, 0).data;
      float *derivative = lhd_submatrix(gp->derivatives, i, 0).data;
      int j = first;
      for (; j + INTERLEAVED * DOUBLES <= columns; j += INTERLEAVED * DOUBLES)
        matern(INTERLEAVED, row + j, derivative + j, squared_norms[i], squared_norms + j);
      for (; j < columns; j += DOUBLES)
        matern(1, row + j, derivative + j, squared_norms[i], squared_norms + j);
      row[i] += NUGGET;
      scale_by_test_weights(gp, row);
    }
  }
}

/* Solves for the kriging weights W, and stores them in `weights` and `weights_by_test`. */
static void fill_kriging_weights(const lhd_local_gp *gp) {
  int n = gp->runs, columns = lhd_padded_doubles(n) + gp->n_test;
  for (int i = 0; i < n; i++) {
    const double *in_doubles = lhd_submatrix(gp->covariance, i, 0).data;
    float *row = lhd_submatrix(gp->weights, i, 0).data;
    for (int j = i - i % DOUBLES; j < columns; j += DOUBLES)
      store_as_f32(row + j, load_f64(in_doubles + j));
  }
  lhd_matrix_f32 weights = lhd_submatrix(gp->weights, 0, lhd_padded_doubles(n));
  solve_upper_f32(gp->weights, n, weights, gp->n_test);
  transpose_f32(gp->weights_by_test, weights, n, gp->n_test);
}

/* Works in fours, so both rows must be padded. */
LHD_INLINE void multiply_row(float *row, const float *multipliers, int count, float sign) {
  for (int j = 0; j < count; j += 4)
    store_quad(row + j, load_quad(row + j) * load_quad(multipliers + j) * sign);
}

/* The variance changes by W'dK W - 2 W'dk. This multiplies each covariance's derivative by its
   coefficient in that expression. */
static void apply_chain_rule(const lhd_local_gp *gp) {
  int n = gp->runs, padded = lhd_padded_doubles(n), n_test = gp->n_test;
  lhd_matrix_f32 weights = lhd_submatrix(gp->weights, 0, padded), derivatives = gp->derivatives;
  for (int first = 0; first < n; first += LHD_TILE_ROWS) {
    int rows = LHD_MIN(n - first, LHD_TILE_ROWS), next = first + LHD_TILE_ROWS;
    int first_column = first - first % (STRIP * FLOATS);
    set_product_f32(lhd_submatrix(gp->band, 0, first_column), lhd_submatrix(weights, first, 0),
                    lhd_submatrix(gp->weights_by_test, 0, first_column), rows, n - first_column,
                    n_test);
    for (int i = first; i < first + rows; i++) {
      float *weight_products = lhd_submatrix(gp->band, i - first, first).data;
      multiply_row(lhd_submatrix(derivatives, i, first).data, weight_products, n - first, -1);
      multiply_row(lhd_submatrix(derivatives, i, padded).data, lhd_submatrix(weights, i, 0).data,
                   n_test, 1);
    }
    transpose_f32(lhd_submatrix(derivatives, next, first), lhd_submatrix(derivatives, first, next),
                  rows, n - next);
  }
}

/* Each point times its weight, which is 0 for padding. An extra column holds the weight itself,
   so that one matrix product also gives each row's sum of derivatives. */
static void fill_weighted_points(const lhd_local_gp *gp) {
  int k = gp->k, padded = lhd_padded_doubles(gp->runs);
  for (int j = 0; j < padded + gp->n_test; j++) {
    double weight = j < padded ? j < gp->runs : gp->sqrt_weights[j - padded];
    float *point = lhd_submatrix(gp->weighted_points, j, 0).data;
    for (int c = 0; c < k; c++) point[c] = (float)(weight * *lhd_submatrix(gp->points, c, j).data);
    point[k] = (float)weight;
  }
}

static void fill_gradient(const lhd_local_gp *gp) {
  int n = gp->runs, k = gp->k, columns = lhd_padded_doubles(n) + gp->n_test;
  fill_kriging_weights(gp);
  apply_chain_rule(gp);
  fill_weighted_points(gp);
  set_product_f32(gp->gradient, gp->derivatives, gp->weighted_points, n, k + 1, columns);
  float scale = 10.0f / 3 / gp->n_test;
  for (int i = 0; i < n; i++) {
    float *out = lhd_submatrix(gp->gradient, i, 0).data;
    float *point = lhd_submatrix(gp->weighted_points, i, 0).data;
    for (int c = 0; c < k; c++) out[c] = (out[k] * point[c] - out[c]) * scale;
  }
}

static double mean_variance(const lhd_local_gp *gp) {
  int n = gp->runs, columns = lhd_padded_doubles(n) + gp->n_test;
  /* With U'U = K, these become the x of U'x = k, whose squared norm is k'K^-1 k. */
  lhd_matrix whitened = lhd_submatrix(gp->covariance, 0, lhd_padded_doubles(n));
  fill_covariance(gp, columns);
  if (!factorise(gp->covariance, n, 0)) return 0;
  solve_lower(gp->covariance, n, whitened, gp->n_test, 0);
  double *explained = memset(gp->squared_norms, 0, gp->n_test * sizeof(double)), total = 0;
  for (int i = 0; i < n; i++)
    for (int t = 0; t < gp->n_test; t += DOUBLES) {
      vec_f64 part = load_f64(lhd_submatrix(whitened, i, t).data);
      store_f64(explained + t, load_f64(explained + t) + part * part);
    }
  for (int t = 0; t < gp->n_test; t++) {
    double weight = gp->sqrt_weights[t] * gp->sqrt_weights[t];
    total += weight * (1 + CONSTANT_VARIANCE + NUGGET) - explained[t];
  }
  return total / gp->n_test;
}

const lhd_gaussian LHD_ON_THIS_PATH(lhd_gaussian) = {mean_variance, fill_gradient};

#endif
