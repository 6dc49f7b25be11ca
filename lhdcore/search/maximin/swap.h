/* Pricing and making one swap, in vectors. Compiled once for each instruction set.

   The energy is the sum of max(0, target - distance)^2. A swap raises one row of a base from
   level `low` to `high` and lowers another. The first row's distance to a row at level v changes
   by term(high - v) - term(low - v), and the second's by the opposite. So the price is one pass
   over two lines of the table. Only pairs whose two rows both move need more care. */
#ifndef LHD_SWAP_H
#define LHD_SWAP_H

#include "search/maximin/table.h"
#include "support/simd.h"

#define NARROW IS_NARROW(form)
#define BYTES LANE_BYTES(NARROW)

typedef struct {
  int base, low, high, mirrored;
  lhd_place rising, falling;
  vec first, second; /* what `rise` needs of low and high */
  vec scale;
  int shift;
  vec target;
} lhd_swap;

/* Narrow lanes sum exactly. Wide ones sum as floats in 16 fixed lanes, alike on every path. */
typedef struct {
  vec exact;
  vec_f32 line[PER_LINE];
} lhd_sum;

LHD_INLINE vec term_of(lhd_form form, vec scale, int shift, vec level, vec others) {
  vec gap = vsub(1, level, others);
  if (form == L1_NARROW || form == L1_WIDE) return vabs16(gap);
  if (form == L2_NARROW) return vmul16(gap, gap);
  if (form == L2_NARROW_ROUNDED) return vsquare_top16(vmul16(gap, scale));
  return form == L2_WIDE ? vdot16(gap, gap) : vdot16(gap, gap) >> shift;
}

LHD_INLINE void prepare(lhd_form form, lhd_swap *swap) {
  int low = swap->low, high = swap->high, first = low, second = high;
  if (form == L1_NARROW || form == L1_WIDE) first = low + high, second = high - low;
  if (form == L2_NARROW || form == L2_WIDE) first = high * high - low * low, second = 2 * (high - low);
  if (form == L2_NARROW_ROUNDED) first = low * swap->shift, second = high * swap->shift;
  swap->first = vsplat(NARROW, first);
  swap->second = vsplat(NARROW, second);
}

/* How far the rising row moves away from rows at these levels. */
LHD_INLINE vec rise(lhd_form form, const lhd_swap *swap, vec levels) {
  vec first = swap->first, second = swap->second;
  if (form == L2_NARROW) return vsub(1, first, vmul16(levels, second));
  if (form == L2_WIDE) return first - vdot16(levels, second);
  if (form == L2_NARROW_ROUNDED) {
    vec scaled = vmul16(levels, swap->scale);
    return vsub(1, vsquare_top16(vsub(1, second, scaled)), vsquare_top16(vsub(1, first, scaled)));
  }
  if (form == L2_WIDE_ROUNDED)
    return term_of(form, swap->scale, swap->shift, second, levels) -
           term_of(form, swap->scale, swap->shift, first, levels);
  vec slope = vsub(NARROW, first, vadd(NARROW, levels, levels));
  return vmax(NARROW, vmin(NARROW, slope, second), vsub(NARROW, (vec){0}, second));
}

/* Adds the change in energy when distances go from before to after. */
LHD_INLINE void charge(lhd_form form, const lhd_swap *swap, lhd_sum *sum, int part, vec before,
                       vec after) {
  before = vshortfall(NARROW, swap->target, before);
  after = vshortfall(NARROW, swap->target, after);
  if (NARROW)
    sum->exact += vdot16(vsub(1, after, before), vadd(1, after, before));
  else
    sum->line[part] += __builtin_convertvector((vec_i32)(after - before), vec_f32) *
                       __builtin_convertvector((vec_i32)(after + before), vec_f32);
}

#define EACH_VECTOR(at, part, bytes)                       \
  for (int line_ = 0; line_ < (bytes); line_ += LHD_LINE)  \
    _Pragma("GCC unroll 4") for (int part = 0; part < PER_LINE; part++) \
      for (int at = line_ + part * LHD_WIDTH, once_ = 1; once_ && (!part || at < (bytes)); once_ = 0)

/* Prices a change of distances, or with no `sum` makes it. */
LHD_INLINE void change(lhd_form form, const lhd_swap *swap, lhd_sum *sum, int part, char *lanes,
                       vec by, int32_t far) {
  vec distance = vload(lanes);
  if (sum)
    charge(form, swap, sum, part, distance, vadd(NARROW, distance, by));
  else
    vstore(lanes, vadd(NARROW, distance, by & ~vequal(NARROW, distance, vsplat(NARROW, far))));
}

LHD_INLINE vec negated(lhd_form form, vec a) { return vsub(NARROW, (vec){0}, a); }

LHD_INLINE char *line_of(const lhd_table *table, int block) {
  return table->lines + block * table->line_stride;
}

/* The pass for a plain design. It treats the two rows' own distance as changing, which it is not. */
LHD_INLINE void pass_plain(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                           lhd_sum *sum) {
  const char *view = table->views + swap->base * table->view_base;
  char *rising = line_of(table, swap->rising.block), *falling = line_of(table, swap->falling.block);
  int used = table->line_used, far = table->far;
  EACH_VECTOR(at, part, used) {
    vec by = rise(form, swap, vload(view + at));
    change(form, swap, sum, part, rising + at, by, far);
    change(form, swap, sum, part, falling + at, negated(form, by), far);
  }
}

/* A mirrored row swapped with its own image is one mover, not two. */
LHD_INLINE vec second_mover(const lhd_table *table, const lhd_swap *swap) {
  return vsplat(0, swap->mirrored && swap->low + swap->high == table->shape.n - 1 ? 0 : -1);
}

LHD_INLINE void pass_stretch(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                             lhd_sum *sum, int block, int bytes, int turned) {
  const char *up = view_of(table, swap->base, block, turned ? swap->rising.offset : 0);
  const char *down = view_of(table, swap->base, block, turned ? swap->falling.offset : 0);
  char *rising = line_of(table, swap->rising.block) + block * table->line_block;
  char *falling = line_of(table, swap->falling.block) + block * table->line_block;
  int far = table->far;
  if (rising == falling) {
    vec second = second_mover(table, swap);
    EACH_VECTOR(at, part, bytes) {
      vec by = vsub(NARROW, rise(form, swap, vload(up + at)),
                    rise(form, swap, vload(down + at)) & second);
      change(form, swap, sum, part, rising + at, by, far);
    }
    return;
  }
  EACH_VECTOR(at, part, bytes) {
    change(form, swap, sum, part, rising + at, rise(form, swap, vload(up + at)), far);
    change(form, swap, sum, part, falling + at, negated(form, rise(form, swap, vload(down + at))),
           far);
  }
}

/* The pass for a symmetric design, as if each pair had one moving row. */
LHD_INLINE void pass_blocks(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                            lhd_sum *sum) {
  if (!table->doubled) {
    pass_stretch(form, table, swap, sum, 0, table->line_used, 1);
    return;
  }
  int one_block = swap->rising.block == swap->falling.block;
  for (int block = 0; block <= table->blocks; block++) {
    int moves = block < table->blocks;
    if (block == swap->rising.block && one_block) continue;
    /* Pairs across the two blocks are priced, and made, by `across` alone. */
    if (!one_block && (block == swap->rising.block || block == swap->falling.block)) continue;
    pass_stretch(form, table, swap, sum, block, moves ? table->line_block : table->fixed * BYTES,
                 moves);
  }
}

/* The levels as they will be after the swap. */
LHD_INLINE vec swapped(lhd_form form, const lhd_table *table, const lhd_swap *swap, vec levels) {
  vec low = vsplat(NARROW, swap->low), high = vsplat(NARROW, swap->high);
  vec flip = (vequal(NARROW, levels, low) | vequal(NARROW, levels, high)) & (low ^ high);
  if (swap->mirrored) {
    vec top = vsplat(NARROW, table->shape.n - 1);
    low = vsub(NARROW, top, low), high = vsub(NARROW, top, high);
    flip |= (vequal(NARROW, levels, low) | vequal(NARROW, levels, high)) & (low ^ high);
  }
  return levels ^ flip;
}

/* When both rows of a pair move, move one against the other's new level and then the other
   against the first one's old level. The two changes add up to the true one. */
LHD_INLINE vec within_change(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                             lhd_place place, int at) {
  vec ahead = vload(view_of(table, swap->base, place.block, place.offset) + at);
  vec behind = vload(backward_of(table, swap->base, place.block, place.offset) + at);
  return vadd(NARROW, rise(form, swap, swapped(form, table, swap, ahead)), rise(form, swap, behind));
}

/* Pairs within the one or two blocks that the swap touches. */
LHD_INLINE void within(lhd_form form, const lhd_table *table, const lhd_swap *swap, lhd_sum *sum) {
  char *rising = table->own + swap->rising.block * table->own_stride;
  char *falling = table->own + swap->falling.block * table->own_stride;
  int used = table->own_used;
  EACH_VECTOR(at, part, used) {
    vec live = vfirst_bytes(used - at);
    vec up = within_change(form, table, swap, swap->rising, at) & live;
    vec down = negated(form, within_change(form, table, swap, swap->falling, at)) & live;
    if (rising == falling) {
      change(form, swap, sum, part, rising + at, vadd(NARROW, up, down & second_mover(table, swap)),
             table->far);
    } else {
      change(form, swap, sum, part, rising + at, up, table->far);
      change(form, swap, sum, part, falling + at, down, table->far);
    }
  }
}

/* Pairs across the two blocks. With no `sum`, their new distances go to the scratch line. */
LHD_INLINE void across(lhd_form form, const lhd_table *table, const lhd_swap *swap, lhd_sum *sum) {
  lhd_place rising = swap->rising, falling = swap->falling;
  const char *ahead = view_of(table, swap->base, falling.block, rising.offset);
  const char *behind = backward_of(table, swap->base, rising.block, falling.offset);
  const char *lanes = line_of(table, rising.block) + falling.block * table->line_block;
  int used = table->shape.order * BYTES;
  EACH_VECTOR(at, part, used) {
    vec live = vfirst_bytes(used - at), levels = vload(ahead + at), distance = vload(lanes + at);
    vec down = rise(form, swap, vload(behind + at)) & live;
    vec by = vsub(NARROW, rise(form, swap, swapped(form, table, swap, levels)) & live, down);
    vec after = vadd(NARROW, distance, by);
    if (!sum) {
      vstore(table->scratch + at, after);
    } else if (table->doubled) {
      charge(form, swap, sum, part, distance, after);
    } else { /* Take back what the pass charged for each mover alone. */
      charge(form, swap, sum, part, vadd(NARROW, distance, rise(form, swap, levels) & live), after);
      charge(form, swap, sum, part, vsub(NARROW, distance, down), distance);
    }
  }
}

LHD_INLINE float price(lhd_form form, int plain, const lhd_table *table, const lhd_swap *swap,
                       int32_t target) {
  lhd_sum sum = {0};
  int64_t excess = 0;
  if (plain) {
    pass_plain(form, table, swap, &sum);
    const char *pair = line_of(table, swap->rising.block) + swap->falling.block * BYTES;
    int64_t before = target - lane_at(NARROW, pair);
    int64_t after = before + lane_term(form, swap->shift, swap->high - swap->low);
    before = LHD_MAX(before, 0), after = LHD_MAX(after, 0);
    excess = 2 * (after - before) * (after + before);
  } else {
    pass_blocks(form, table, swap, &sum);
    within(form, table, swap, &sum);
    if (swap->rising.block != swap->falling.block) across(form, table, swap, &sum);
  }
  return NARROW ? (float)(vtotal(sum.exact) - excess) : vtotal_line(sum.line) - (float)excess;
}

/* Copies a block's line into its lanes of every other line. */
LHD_INLINE void transpose(lhd_form form, const lhd_table *table, int block) {
  const char *line = line_of(table, block);
  char *column = table->lines + block * table->line_block;
  const uint32_t *where = table->transposed;
  int order = table->shape.order, blocks = table->blocks;
  if (!table->doubled) {
#pragma GCC unroll 4
    for (int row = 0; row < blocks * order; row++)
      set_lane(NARROW, column + where[row], lane_at(NARROW, line + row * BYTES));
    return;
  }
  for (int other = 0; other < blocks; other++) {
    if (other == block) continue;
    const char *restrict from = line + other * table->line_block;
    char *restrict to = column + other * table->line_stride;
    set_lane(NARROW, to, lane_at(NARROW, from));
    for (ptrdiff_t t = 1; t < order; t++)
      set_lane(NARROW, to + t * BYTES, lane_at(NARROW, from + (order - t) * BYTES));
  }
}

LHD_INLINE lhd_place opposite(const lhd_table *table, lhd_place place) {
  int half = table->shape.order / 2;
  return (lhd_place){place.block, place.offset < half ? place.offset + half : place.offset - half};
}

LHD_INLINE void make(lhd_form form, int plain, const lhd_table *table, const lhd_swap *swap) {
  int rising = swap->rising.block, falling = swap->falling.block;
  char *pair = line_of(table, rising) + falling * table->line_block;
  if (plain) {
    int32_t kept = lane_at(NARROW, pair);
    pass_plain(form, table, swap, NULL);
    set_lane(NARROW, pair, kept);
  } else {
    if (rising != falling) across(form, table, swap, NULL);
    within(form, table, swap, NULL);
    pass_blocks(form, table, swap, NULL);
    if (rising != falling) memcpy(pair, table->scratch, table->shape.order * BYTES);
  }
  transpose(form, table, rising);
  if (rising != falling) transpose(form, table, falling);
  set_level(table, NARROW, swap->base, swap->rising, swap->high);
  set_level(table, NARROW, swap->base, swap->falling, swap->low);
  if (swap->mirrored) {
    int top = table->shape.n - 1;
    set_level(table, NARROW, swap->base, opposite(table, swap->rising), top - swap->high);
    set_level(table, NARROW, swap->base, opposite(table, swap->falling), top - swap->low);
  }
}

#endif
