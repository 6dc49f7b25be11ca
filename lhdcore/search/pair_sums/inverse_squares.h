/* Turns and swaps for MaxPro. A swap is evaluated in one vector pass, and costs nothing to make. */
#ifndef LHD_INVERSE_SQUARES_H
#define LHD_INVERSE_SQUARES_H

#include "search/pair_sums/products.h"

/* Puts the factor `closing` back in the products and takes `opening` out. Returns the energy. */
static double turn_inverse_squares(pair_table *table, int closing, int opening) {
  enum { LANES = LHD_LINE / sizeof(double) };
  int n = table->problem->n, stride = table->stride;
  const float *in = table->x + (size_t)closing * stride, *out = table->x + (size_t)opening * stride;
  float *restrict entering = table->row, *restrict leaving = table->row + stride;
  double energy = 0, scale = 1 / table->unit;
  vec_f64 sums[PER_LINE] = {{0}};
  for (int i = 0; i < n; i++) {
    double *restrict row = table->wide + (size_t)i * stride;
    float *restrict rest = rest_of(table, i), a = in[i], b = out[i];
    for (ptrdiff_t j = 0; j < stride; j += FLOATS)
      fstore(entering + j, 1 / squared_gap(in + j, a)), fstore(leaving + j, squared_gap(out + j, b));
    for (ptrdiff_t j = 0; j < stride; j += LANES)
      for (ptrdiff_t v = 0; v < PER_LINE; v++) {
        ptrdiff_t at = j + v * DOUBLES;
        vec_f64 whole = dload(row + at) * widened(entering + at);
        sums[v] += whole;
        whole *= widened(leaving + at);
        dstore(row + at, whole);
        /* Floats too small to matter would be denormal, and slow. */
        store_narrowed(rest + at, whole * scale + 1e-20);
      }
  }
  for (int lane = 0; lane < LANES; lane++) energy += sums[lane / DOUBLES][lane % DOUBLES] / 2;
  return energy;
}

/* Swaps two runs' values in the open factor, if the energy rises by under `threshold`. */
LHD_INLINE int swap_inverse_squares(const pair_table *table, int factor, int low, int high,
                                    double threshold) {
  float *x = table->x + (size_t)factor * table->stride, a = x[low], b = x[high];
  const float *lows = rest_of(table, low), *highs = rest_of(table, high);
  vec_f32 sums[PER_LINE] = {{0}};
  for (ptrdiff_t j = 0; j < table->stride; j += PER_LINE * FLOATS)
    for (ptrdiff_t v = 0; v < PER_LINE; v++) {
      ptrdiff_t at = j + v * FLOATS;
      /* The product of the gaps is zero only for the two runs themselves. */
      vec_f32 from = fload(x + at) - a, to = fload(x + at) - b, both = from * to;
      vec_f32 change = (vec_f32)((vec)((from + to) / (both * both)) & (vec)(both != 0));
      sums[v] += (fload(lows + at) - fload(highs + at)) * change;
    }
  if (!(vtotal_line(sums) * (b - a) * table->unit < threshold)) return 0;
  x[low] = b, x[high] = a;
  return 1;
}

#endif
