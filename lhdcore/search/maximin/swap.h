/* Swaps in a symmetric design. Compiled once for each instruction set.

   A swap raises one row of a base from level `low` to `high` and lowers another. The first row's
   distance to a row at level v changes by term(high - v) - term(low - v), and the second's by the
   opposite. So the price is one pass over two lines of the table. Only pairs whose two rows both
   move need more care, and with many blocks most swaps can be refused without it. */
#ifndef LHD_SWAP_H
#define LHD_SWAP_H

#include "search/maximin/transpose.h"

typedef struct {
  int base, low, high, mirrored;
  lhd_place rising, falling;
  vec first, second; /* what `rise` needs of low and high */
  int shift;
  vec target;
} lhd_swap;

/* Where the price leaves the new distances of the pairs whose two rows both move. */
enum { ACROSS, RISING_OWN, FALLING_OWN };

LHD_INLINE char *scratch_of(const lhd_table *table, int which) {
  return table->scratch + which * table->scratch_block;
}

LHD_INLINE void prepare(lhd_form form, const lhd_table *table, lhd_swap *swap) {
  int low = swap->low, high = swap->high;
  int first = stretched(form, table, low), second = stretched(form, table, high);
  if (IS_L1(form)) first = low + high, second = high - low;
  if (form == L2_NARROW || form == L2_WIDE) first = high * high - low * low, second = 2 * (high - low);
  swap->first = vsplat(NARROW, first);
  swap->second = vsplat(NARROW, second);
}

/* How far the rising row moves away from rows at these levels. */
LHD_INLINE vec rise(lhd_form form, const lhd_swap *swap, vec levels) {
  vec first = swap->first, second = swap->second;
  if (form == L2_NARROW) return vsub(1, first, vmul16(levels, second));
  if (form == L2_WIDE) return first - vdot16(levels, second);
  if (form == L2_NARROW_ROUNDED || form == L2_WIDE_ROUNDED)
    return vsub(NARROW, term_of(form, swap->shift, second, levels),
                term_of(form, swap->shift, first, levels));
  vec slope = vsub(NARROW, first, vadd(NARROW, levels, levels));
  return vmax(NARROW, vmin(NARROW, slope, second), negated(form, second));
}

/* Adds the change in energy when distances go from before to after. */
LHD_INLINE void charge(lhd_form form, const lhd_swap *swap, lhd_sum *sum, int part, vec before,
                       vec after) {
  add_change(form, sum, part, vshortfall(NARROW, swap->target, before),
             vshortfall(NARROW, swap->target, after));
}

/* Prices a change of distances, or with no `sum` makes it. */
LHD_INLINE void change(lhd_form form, const lhd_swap *swap, lhd_sum *sum, int part, char *lanes,
                       vec by, int32_t far) {
  vec distance = vload(lanes);
  if (sum)
    charge(form, swap, sum, part, distance, vadd(NARROW, distance, by));
  else
    vstore(lanes, vadd(NARROW, distance, by & ~vequal(NARROW, distance, vsplat(NARROW, far))));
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

/* As if each pair had one moving row. A doubled table leaves out the blocks that move. */
LHD_INLINE void pass_blocks(lhd_form form, int doubled, const lhd_table *table,
                            const lhd_swap *swap, lhd_sum *sum) {
  if (!doubled) {
    pass_stretch(form, table, swap, sum, 0, table->line_used, 1);
    return;
  }
  for (int block = 0; block <= table->blocks; block++) {
    int moves = block < table->blocks;
    if (block == swap->rising.block || block == swap->falling.block) continue;
    pass_stretch(form, table, swap, sum, block, moves ? table->line_block : table->fixed * BYTES,
                 moves);
  }
}

/* The pass's sum, less what it charges for moving each row onto the other's old level. */
LHD_INLINE float rough_price(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                             int32_t target, const lhd_sum *pass) {
  int turn = swap->falling.offset - swap->rising.offset;
  turn += table->shape.order & turn >> 31;
  const char *lanes = line_of(table, swap->rising.block) + swap->falling.block * table->line_block;
  int64_t shortfall = (int64_t)target - lane_at(NARROW, lanes + turn * BYTES);
  int32_t term = lane_term(form, table->shift, stretched(form, table, swap->high - swap->low));
  int64_t before = LHD_MAX(shortfall, 0), after = LHD_MAX(shortfall + term, 0);
  return less_excess(form, pass, 2 * (after - before) * (after + before));
}

/* The levels as they will be after the swap. */
LHD_INLINE vec swapped(lhd_form form, const lhd_table *table, const lhd_swap *swap, vec levels) {
  vec low = vsplat(NARROW, stretched(form, table, swap->low));
  vec high = vsplat(NARROW, stretched(form, table, swap->high));
  vec flip = (vequal(NARROW, levels, low) | vequal(NARROW, levels, high)) & (low ^ high);
  if (swap->mirrored) {
    vec top = vsplat(NARROW, stretched(form, table, table->shape.n - 1));
    low = vsub(NARROW, top, low), high = vsub(NARROW, top, high);
    flip |= (vequal(NARROW, levels, low) | vequal(NARROW, levels, high)) & (low ^ high);
  }
  return levels ^ flip;
}

/* How distances within a block change, in truth and as the pass had it. */
typedef struct {
  vec truly, passed;
} own_change;

/* When both rows of a pair move, move one against the other's new level and then the other
   against the first one's old level. The two changes add up to the true one. */
LHD_INLINE own_change rise_within(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                                  lhd_place place, int at, vec live) {
  vec ahead = vload(view_of(table, swap->base, place.block, place.offset) + at);
  vec behind = vload(backward_of(table, swap->base, place.block, place.offset) + at);
  vec truly = vadd(NARROW, rise(form, swap, swapped(form, table, swap, ahead)), rise(form, swap, behind));
  return (own_change){truly & live, rise(form, swap, ahead) & live};
}

LHD_INLINE char *own_of(const lhd_table *table, int block) {
  return line_of(table, block) + block * table->line_block;
}

/* Prices the pairs within the one or two blocks that the swap touches. */
LHD_INLINE void within(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap,
                       lhd_sum *sum, lhd_sum *own) {
  int used = table->own_used, one_block = swap->rising.block == swap->falling.block;
  EACH_VECTOR(at, part, used) {
    vec live = vfirst_bytes(used - at);
    own_change up = rise_within(form, table, swap, swap->rising, at, live);
    own_change down = rise_within(form, table, swap, swap->falling, at, live);
    if (one_block) {
      vec second = second_mover(table, swap);
      up.truly = vsub(NARROW, up.truly, down.truly & second);
      up.passed = vsub(NARROW, up.passed, down.passed & second);
    } else {
      vec before = vload(own_of(table, swap->falling.block) + at);
      vec after = vsub(NARROW, before, down.truly);
      vstore(scratch_of(table, FALLING_OWN) + at, after);
      charge(form, swap, own, part, before, after);
      if (!doubled) charge(form, swap, sum, part, vsub(NARROW, before, down.passed), before);
    }
    vec before = vload(own_of(table, swap->rising.block) + at), after = vadd(NARROW, before, up.truly);
    vstore(scratch_of(table, RISING_OWN) + at, after);
    charge(form, swap, own, part, before, after);
    if (!doubled) charge(form, swap, sum, part, vadd(NARROW, before, up.passed), before);
  }
}

/* Prices the pairs across the two blocks. */
LHD_INLINE void across(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap,
                       lhd_sum *sum) {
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
    vstore(scratch_of(table, ACROSS) + at, after);
    if (doubled) {
      charge(form, swap, sum, part, distance, after);
    } else { /* Take back what the pass charged for each mover alone. */
      charge(form, swap, sum, part, vadd(NARROW, distance, rise(form, swap, levels) & live), after);
      charge(form, swap, sum, part, vsub(NARROW, distance, down), distance);
    }
  }
}

/* The true price, from the pass's sum. */
LHD_INLINE float corrected(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap,
                           lhd_sum sum) {
  lhd_sum own = {0};
  within(form, doubled, table, swap, &sum, doubled ? &sum : &own);
  if (swap->rising.block != swap->falling.block) across(form, doubled, table, swap, &sum);
  return (float)(total_of(form, &sum) + (doubled ? 0 : total_of(form, &own) / 2));
}

LHD_INLINE lhd_place opposite(const lhd_table *table, lhd_place place) {
  int half = table->shape.order / 2;
  return (lhd_place){place.block, place.offset < half ? place.offset + half : place.offset - half};
}

/* The swap must be the last whose price was corrected. */
LHD_INLINE void make(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap) {
  int rising = swap->rising.block, falling = swap->falling.block;
  pass_blocks(form, doubled, table, swap, NULL);
  set_level(table, NARROW, swap->base, swap->rising, swap->high);
  set_level(table, NARROW, swap->base, swap->falling, swap->low);
  if (swap->mirrored) {
    int top = table->shape.n - 1;
    set_level(table, NARROW, swap->base, opposite(table, swap->rising), top - swap->high);
    set_level(table, NARROW, swap->base, opposite(table, swap->falling), top - swap->low);
  }
  copy_lanes(own_of(table, rising), scratch_of(table, RISING_OWN), table->own_used);
  if (rising != falling) {
    copy_lanes(own_of(table, falling), scratch_of(table, FALLING_OWN), table->own_used);
    /* Each line's copy of the pairs across must be right before it is transposed. */
    copy_lanes(line_of(table, rising) + falling * table->line_block, scratch_of(table, ACROSS),
               table->shape.order * BYTES);
  }
  for (int block = rising;; block = falling) {
    transpose(NARROW, table, block);
    if (block == falling) break;
  }
}

#endif
