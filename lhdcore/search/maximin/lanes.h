/* Distances and their energy, a vector at a time. Compiled once for each instruction set.

   The energy is the sum over pairs of the squared shortfall, max(0, target - distance)^2. */
#ifndef LHD_LANES_H
#define LHD_LANES_H

#include "search/maximin/table.h"
#include "support/simd.h"

#define NARROW IS_NARROW(form)
#define BYTES LANE_BYTES(NARROW)

/* Visits `bytes` of a line. `at` is each vector's offset, and `part` its index in a cache line. */
#define EACH_VECTOR(at, part, bytes)                       \
  for (int line_ = 0; line_ < (bytes); line_ += LHD_LINE)  \
    _Pragma("GCC unroll 4") for (int part = 0; part < PER_LINE; part++) \
      for (int at = line_ + part * LHD_WIDTH, once_ = 1; once_ && (!part || at < (bytes)); once_ = 0)

/* Narrow lanes sum exactly. Wide ones sum as floats in 16 fixed lanes, alike on every path. */
typedef struct {
  vec exact;
  vec_f32 line[PER_LINE];
} lhd_sum;

LHD_INLINE double total_of(lhd_form form, const lhd_sum *sum) {
  return NARROW ? (double)vtotal(sum->exact) : (double)vtotal_line(sum->line);
}

/* The total, less an amount that a pass is known to have counted wrongly. */
LHD_INLINE float less_excess(lhd_form form, const lhd_sum *sum, int64_t excess) {
  return NARROW ? (float)(vtotal(sum->exact) - excess) : vtotal_line(sum->line) - (float)excess;
}

LHD_INLINE vec negated(lhd_form form, vec a) { return vsub(NARROW, (vec){0}, a); }

LHD_INLINE void add_products(lhd_form form, lhd_sum *sum, int part, vec a, vec b) {
  if (NARROW)
    sum->exact += vdot16(a, b);
  else
    sum->line[part] +=
        __builtin_convertvector((vec_i32)a, vec_f32) * __builtin_convertvector((vec_i32)b, vec_f32);
}

/* Adds the change in energy when shortfalls go from before to after. */
LHD_INLINE void add_change(lhd_form form, lhd_sum *sum, int part, vec before, vec after) {
  add_products(form, sum, part, vsub(NARROW, after, before), vadd(NARROW, after, before));
}

/* What one factor adds to the distances between a row at `level` and rows at `others`. */
LHD_INLINE vec term_of(lhd_form form, int shift, vec level, vec others) {
  vec gap = vsub(1, level, others);
  if (IS_L1(form)) return vabs16(gap);
  if (form == L2_NARROW) return vmul16(gap, gap);
  if (form == L2_NARROW_ROUNDED) return vsquare_top16(gap);
  return form == L2_WIDE ? vdot16(gap, gap) : vdot16(gap, gap) >> shift;
}

/* For a symmetric design, where only one form stretches its levels. */
LHD_INLINE int stretched(lhd_form form, const lhd_table *table, int level) {
  return form == L2_NARROW_ROUNDED ? level * table->stretch : level;
}

/* One row's level in a view, in every lane. */
LHD_INLINE vec level_in(lhd_form form, const char *view, int row) {
  return vsplat(NARROW, lane_at(NARROW, view + row * BYTES));
}

#endif
