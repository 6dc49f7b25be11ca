/* Computes the terms of terms.h for a vector of runs at a time. Compiled once for each instruction
   set. */
#ifndef LHD_TERMS_BODY_H
#define LHD_TERMS_BODY_H

#include "energy/terms.h"
#include "measure/real.h"

/* Products of gaps are clamped to these, so that their inverse squares are normal floats. */
static const float MIN_GAP_PRODUCT = 1e-15f, MAX_GAP_PRODUCT = 1e15f;

LHD_INLINE void terms_of_form(lhd_pair_form form, const lhd_runs *runs, const float *point,
                              size_t step, float *out) {
  int k = runs->k, end = (int)lhd_padded_floats(runs->n);
  for (int j = 0; j < end; j += FLOATS) {
    vec_f32 product = splat_f32(1), sum = {0}, pairwise_sum = {0};
    for (int c = 0; c < k; c++) {
      const float *x = runs->x + c * runs->stride + j;
      vec_f32 gap = distance_term(1, load_f32(x) - point[c * step], runs->caps[c]);
      if (form == LHD_INVERSE_SQUARE) {
        product *= (gap + runs->offsets[c]) * runs->scales[c];
        continue;
      }
      vec_f32 term = load_f32(x + k * runs->stride) + point[(k + c) * step] +
                     (runs->bend * gap - runs->slope) * gap;
      product *= term, pairwise_sum += sum * term, sum += term;
    }
    if (form == LHD_INVERSE_SQUARE) {
      product = min_f32(max_f32(product, splat_f32(MIN_GAP_PRODUCT)), splat_f32(MAX_GAP_PRODUCT));
      product = 1 / (product * product);
    }
    store_f32(out + j, form == LHD_PAIRWISE ? pairwise_sum : form == LHD_ADDITIVE ? sum : product);
  }
  for (int j = runs->n; j < end; j++) out[j] = 0;
}

/* Each call has a constant form, so that the compiler makes a loop for it without branches. */
static void pair_terms(const lhd_runs *runs, const float *point, size_t step, float *out) {
  if (runs->form == LHD_POLYNOMIAL)
    terms_of_form(LHD_POLYNOMIAL, runs, point, step, out);
  else if (runs->form == LHD_PAIRWISE)
    terms_of_form(LHD_PAIRWISE, runs, point, step, out);
  else if (runs->form == LHD_ADDITIVE)
    terms_of_form(LHD_ADDITIVE, runs, point, step, out);
  else if (runs->form == LHD_INVERSE_SQUARE)
    terms_of_form(LHD_INVERSE_SQUARE, runs, point, step, out);
  else if (runs->power == 1)
    real_distances(1, runs->x, runs->stride, runs->n, runs->k, runs->caps, point, step, out);
  else
    real_distances(2, runs->x, runs->stride, runs->n, runs->k, runs->caps, point, step, out);
}

LHD_INLINE float row_min(const float *row, int n) {
  vec_f32 least = splat_f32(NO_PAIR);
  for (int j = 0; j < n; j += FLOATS) least = min_f32(least, load_f32(row + j));
  return min_lane(least);
}

LHD_INLINE float row_sum(const float *row, int n) {
  vec_f32 sums[VECTORS_PER_LINE] = {{0}};
  for (int j = 0; j < n; j += VECTORS_PER_LINE * FLOATS)
    for (int v = 0; v < VECTORS_PER_LINE; v++) sums[v] += load_f32(row + j + v * FLOATS);
  return sum_line_f32(sums);
}

static float reduce_row(const lhd_runs *runs, const float *row) {
  return runs->form == LHD_DISTANCE ? row_min(row, runs->n) : row_sum(row, runs->n);
}

const lhd_pair_terms LHD_ON_THIS_PATH(lhd_pair_terms) = {pair_terms, reduce_row};

#endif
