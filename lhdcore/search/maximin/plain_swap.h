/* Swaps in a design with no symmetry. Compiled once for each instruction set.

   They come in visits to one base, which is open: the table holds each distance less that base's
   term. No swap in it changes the table, so a swap's delta, its change in energy, takes one pass over
   two lines, and an accepted swap costs next to nothing. */
#ifndef LHD_PLAIN_SWAP_H
#define LHD_PLAIN_SWAP_H

#include "search/maximin/lanes.h"

/* Puts the open base's terms back, and takes another's out. */
LHD_INLINE void open_base(lhd_form form, lhd_table *table, int base) {
  char *closing = table->open, *opening = view_of(table, base, 0, 0);
  int rows = table->blocks, shift = table->shift;
  int last = (table->line_used - 1) / LHD_WIDTH * LHD_WIDTH;
  size_t stride = table->line_stride;
  vec live = vfirst_bytes(table->line_used - last);
  char *line = table->lines;
  for (int row = 0; row < rows; row++, line += stride) {
    vec old = level_in(form, closing, row), new = level_in(form, opening, row);
#define CHANGE_AT(at) \
  vsub(NARROW, term_of(form, shift, old, vload(closing + at)), term_of(form, shift, new, vload(opening + at)))
#pragma GCC unroll 2
    for (ptrdiff_t at = 0; at < last; at += LHD_WIDTH)
      vstore(line + at, vadd(NARROW, vload(line + at), CHANGE_AT(at)));
    vstore(line + last, vadd(NARROW, vload(line + last), CHANGE_AT(last) & live));
#undef CHANGE_AT
  }
  table->open = opening;
}

/* How much of the target the other bases must make up. */
LHD_INLINE vec target_for_rest(lhd_form form, vec target, vec term) {
  return NARROW ? vshortfall(1, target, term) : target - term;
}

typedef struct {
  const char *view, *up, *down; /* the open base, and the lines of the rising and falling rows */
  vec low, high, target;
  int shift;
} plain_swap;

LHD_INLINE void add_exactly(lhd_form form, const plain_swap *swap, lhd_sum *sum, int part,
                            ptrdiff_t at) {
  vec others = vload(swap->view + at), up = vload(swap->up + at), down = vload(swap->down + at);
  vec at_low = target_for_rest(form, swap->target, term_of(form, swap->shift, swap->low, others));
  vec at_high = target_for_rest(form, swap->target, term_of(form, swap->shift, swap->high, others));
  add_change(form, sum, part, vshortfall(NARROW, at_low, up), vshortfall(NARROW, at_high, up));
  add_change(form, sum, part, vshortfall(NARROW, at_high, down), vshortfall(NARROW, at_low, down));
}

/* Here `low` is the level halfway, and `high` is half of the step. */
LHD_INLINE void add_halfway(lhd_form form, const plain_swap *swap, lhd_sum *sum, int part,
                            ptrdiff_t at) {
  vec others = vload(swap->view + at), gap = vsub(NARROW, swap->low, others);
  vec needed = target_for_rest(form, swap->target, term_of(form, swap->shift, swap->low, others));
  vec pull = vsub(NARROW, vshortfall(NARROW, needed, vload(swap->down + at)),
                  vshortfall(NARROW, needed, vload(swap->up + at)));
  if (IS_L1(form)) gap = vmax(NARROW, vmin(NARROW, gap, swap->high), negated(form, swap->high));
  add_products(form, sum, part, gap, pull);
}

/* Exact sums may come in any order, so short lines need no loop. */
LHD_INLINE lhd_sum over_lines(lhd_form form, int halfway, const plain_swap *swap, int bytes) {
  lhd_sum sum = {0};
#define ADD(part, at) \
  (halfway ? add_halfway(form, swap, &sum, part, at) : add_exactly(form, swap, &sum, part, at))
#define FROM(index) case index: ADD(0, index * LHD_WIDTH);
  if (!NARROW) {
    EACH_VECTOR(at, part, bytes) ADD(part, at);
    return sum;
  }
  ptrdiff_t last = (unsigned)(bytes - 1) / LHD_WIDTH;
#pragma GCC unroll 2
  for (; last >= 8; last--) ADD(0, last * LHD_WIDTH);
  switch (last) { FROM(7) FROM(6) FROM(5) FROM(4) FROM(3) FROM(2) FROM(1) FROM(0) }
#undef FROM
#undef ADD
  return sum;
}

/* The levels are stretched. Both deltas take back what the pass counts for moving each row
   towards the other's old level, since those two stay as far apart as they were. */
LHD_INLINE float exact_delta(lhd_form form, const lhd_table *table, int32_t target, int rising,
                             int falling, int low, int high) {
  plain_swap swap = {table->open,         line_of(table, rising), line_of(table, falling),
                     vsplat(NARROW, low), vsplat(NARROW, high),   vsplat(NARROW, target),
                     table->shift};
  int64_t after = LHD_MAX(target - lane_at(NARROW, swap.up + falling * BYTES), 0);
  int64_t before = LHD_MAX(after - lane_term(form, table->shift, high - low), 0);
  int64_t excess = 2 * (after - before) * (after + before);
  lhd_sum sum = over_lines(form, 0, &swap, table->line_used);
  return less_excess(form, &sum, excess);
}

/* The step times the energy's slope halfway. It errs only on pairs that cross the target. */
LHD_INLINE float halfway_delta(lhd_form form, const lhd_table *table, int32_t target, int rising,
                               int falling, int low, int high) {
  int half = (high - low) / 2, half_term = lane_term(form, table->shift, half);
  /* A square's mean at both ends is above its value halfway. */
  target = IS_L1(form) ? target : LHD_MAX(target - half_term, 0);
  plain_swap swap = {table->open,                line_of(table, rising), line_of(table, falling),
                     vsplat(NARROW, low + half), vsplat(NARROW, half),   vsplat(NARROW, target),
                     table->shift};
  int64_t shortfall = (int64_t)target - half_term - lane_at(NARROW, swap.up + falling * BYTES);
  int64_t excess = 2 * half * LHD_MAX(shortfall, 0);
  lhd_sum sum = over_lines(form, 1, &swap, table->line_used);
  return less_excess(form, &sum, excess) * (IS_L1(form) ? 4 : (float)half * (8.0f / (float)(1 << table->shift)));
}

#endif
