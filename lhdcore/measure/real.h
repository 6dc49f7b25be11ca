/* Distances between runs with real or categorical values, for the searches whose factors do not all
   have evenly spaced levels. Compiled once for each instruction set. */
#ifndef LHD_REAL_H
#define LHD_REAL_H

#include "support/simd.h"

/* The distance in padding and on the diagonal. It is so large that it is never under a target. */
static const float NO_PAIR = 1e18f;

/* One factor's part of a distance. The gap is capped, which makes any two unlike categories
   equally far apart. */
LHD_INLINE vec_f32 distance_term(int power, vec_f32 gap, float cap) {
  vec_f32 size = min_f32(abs_f32(gap), splat_f32(cap));
  return power == 1 ? size : size * size;
}

/* From one point, whose values lie `step` apart in memory, to the first n runs of `table`,
   which is [factor][run]. `out` is filled to a whole cache line. */
LHD_INLINE void real_distances(int power, const float *table, size_t stride, int n, int k,
                               const float *caps, const float *point, size_t step, float *out) {
  int end = (int)lhd_padded_floats(n);
  for (int j = 0; j < end; j += FLOATS) {
    vec_f32 sum = {0};
    for (int c = 0; c < k; c++)
      sum += distance_term(power, load_f32(table + c * stride + j) - point[c * step], caps[c]);
    store_f32(out + j, sum);
  }
  for (int j = n; j < end; j++) out[j] = NO_PAIR;
}

/* How far each distance falls short of the target, or 0. */
LHD_INLINE vec_f32 shortfall(float target, vec_f32 distance) {
  return max_f32(target - distance, (vec_f32){0});
}

LHD_INLINE float min_lane(vec_f32 values) {
  float least = values[0];
  for (int lane = 1; lane < FLOATS; lane++) least = LHD_MIN(least, values[lane]);
  return least;
}

#endif
