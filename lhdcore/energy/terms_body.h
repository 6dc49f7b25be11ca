/* The body of terms.h. Compiled once for each instruction set. */
#ifndef LHD_TERMS_BODY_H
#define LHD_TERMS_BODY_H

#include "energy/terms.h"
#include "measure/real.h"

/* Products of gaps stay within these, so that their inverse squares are ordinary floats. */
static const float MIN_GAP_PRODUCT = 1e-15f, MAX_GAP_PRODUCT = 1e15f;

LHD_INLINE void terms_of_form(lhd_pair_form form, const lhd_runs *runs, const float *point,
                              size_t step, float *out) {
  int k = runs->k, end = (int)lhd_padded_floats(runs->n);
  for (int j = 0; j < end; j += FLOATS) {
    vec_f32 product = fsplat(1), sum = {0}, pairs = {0};
    for (int c = 0; c < k; c++) {
      const float *x = runs->x + c * runs->stride + j;
      vec_f32 gap = real_term(1, fload(x) - point[c * step], runs->caps[c]);
      if (form == LHD_INVERSE_SQUARE) {
        product *= (gap + runs->offsets[c]) * runs->scales[c];
        continue;
      }
      vec_f32 term = fload(x + k * runs->stride) + point[(k + c) * step] +
                     (runs->bend * gap - runs->slope) * gap;
      product *= term, pairs += sum * term, sum += term;
    }
    if (form == LHD_INVERSE_SQUARE) {
      product = flesser(fgreater(product, fsplat(MIN_GAP_PRODUCT)), fsplat(MAX_GAP_PRODUCT));
      product = 1 / (product * product);
    }
    fstore(out + j, form == LHD_PAIRWISE ? pairs : form == LHD_ADDITIVE ? sum : product);
  }
  for (int j = runs->n; j < end; j++) out[j] = 0;
}

/* Each call has a constant form, so that the compiler makes a loop for it without branches. */
static void pair_terms(const lhd_runs *runs, const float *point, size_t step, float *out) {
  if (runs->form == LHD_POLYNOMIAL) terms_of_form(LHD_POLYNOMIAL, runs, point, step, out);
  else if (runs->form == LHD_PAIRWISE) terms_of_form(LHD_PAIRWISE, runs, point, step, out);
  else if (runs->form == LHD_ADDITIVE) terms_of_form(LHD_ADDITIVE, runs, point, step, out);
  else if (runs->form == LHD_INVERSE_SQUARE) terms_of_form(LHD_INVERSE_SQUARE, runs, point, step, out);
  else if (runs->power == 1)
    real_distances(1, runs->x, runs->stride, runs->n, runs->k, runs->caps, point, step, out);
  else
    real_distances(2, runs->x, runs->stride, runs->n, runs->k, runs->caps, point, step, out);
}

LHD_INLINE float least_of(const float *row, int n) {
  vec_f32 least = fsplat(NO_PAIR);
  for (int j = 0; j < n; j += FLOATS) least = flesser(least, fload(row + j));
  return least_lane(least);
}

LHD_INLINE float row_total(const float *row, int n) {
  vec_f32 sums[PER_LINE] = {{0}};
  for (int j = 0; j < n; j += PER_LINE * FLOATS)
    for (int v = 0; v < PER_LINE; v++) sums[v] += fload(row + j + v * FLOATS);
  return vtotal_line(sums);
}

static float row_summary(const lhd_runs *runs, const float *row) {
  return runs->form == LHD_DISTANCE ? least_of(row, runs->n) : row_total(row, runs->n);
}

const lhd_pair_terms LHD_ON_THIS_PATH(lhd_pair_terms) = {pair_terms, row_summary};

#endif
