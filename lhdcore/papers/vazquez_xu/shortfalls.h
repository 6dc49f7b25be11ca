/* The inner loop of the tabu search in tabu.pxi: adds one pair's squared shortfall from the target
   distance to the cost of every candidate column. Only paths/, which sets LHD_WIDTH, compiles its
   body. */
#ifndef LHD_SHORTFALLS_H
#define LHD_SHORTFALLS_H

#include "support/dispatch.h"

typedef struct {
  void (*add)(float *costs, const float *row, float needed, int count);
} lhd_shortfalls;

LHD_ON_EACH_PATH(lhd_shortfalls, lhd_shortfalls);

/* costs += max(0, needed - row)^2, over a count that is a multiple of 16. */
static inline void lhd_add_shortfalls(float *costs, const float *row, float needed, int count) {
  LHD_ACTIVE(lhd_shortfalls)->add(costs, row, needed, count);
}

#ifdef LHD_WIDTH
#include "support/simd.h"

/* Each candidate has one lane, summed in row order, so the vector width does not change the
   floats. */
static void add_shortfalls(float *restrict costs, const float *restrict row, float needed,
                           int count) {
  for (int at = 0; at < count; at += LHD_WIDTH / 4) {
    vec_f32 shortfall = needed - (vec_f32)vload(row + at);
    shortfall = (vec_f32)vpositive(0, (vec)shortfall);
    vstore(costs + at, (vec)((vec_f32)vload(costs + at) + shortfall * shortfall));
  }
}

const lhd_shortfalls LHD_ON_THIS_PATH(lhd_shortfalls) = {add_shortfalls};
#endif

#endif
