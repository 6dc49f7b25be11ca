/* Swaps in a symmetric design. Compiled once for each instruction set.

   A swap raises one row of a base from level `low` to `high` and lowers another. The first row's
   distance to a row at level v changes by term(high - v) - term(low - v), and the second's by the
   opposite. So the swap's delta, its change in energy, takes one pass over two lines of the table.
   But the symmetry moves every row of the two blocks, and the pass is wrong for pairs whose rows
   both move. Those are corrected afterwards; with many blocks, most swaps are rejected before. */
#ifndef LHD_SWAP_H
#define LHD_SWAP_H

#include "search/maximin/transpose.h"

typedef struct {
  int base, low, high, mirrored;
  lhd_row rising, falling;
  vec first, second; /* what `rise` needs of low and high */
  int shift;
  vec target;
} lhd_swap;

/* Where `corrected_delta` leaves the new distances of the pairs whose two rows both move. */
enum { ACROSS, WITHIN_RISING, WITHIN_FALLING };

LHD_INLINE char *scratch_of(const lhd_table *table, int which) {
  return table->scratch + which * table->scratch_block;
}

/* Works out the two constants that `rise` needs. */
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
LHD_INLINE void add_energy_change(lhd_form form, const lhd_swap *swap, lhd_sum *sum, int part,
                                  vec before, vec after) {
  add_change(form, sum, part, vshortfall(NARROW, swap->target, before),
             vshortfall(NARROW, swap->target, after));
}

/* Adds a change of distances to the `sum` of energy, or with no `sum` writes it to the table. */
LHD_INLINE void change(lhd_form form, const lhd_swap *swap, lhd_sum *sum, int part, char *lanes,
                       vec by, int32_t far) {
  vec distance = vload(lanes);
  if (sum)
    add_energy_change(form, swap, sum, part, distance, vadd(NARROW, distance, by));
  else
    vstore(lanes, vadd(NARROW, distance, by & ~vequal(NARROW, distance, vsplat(NARROW, far))));
}

/* A mirrored row swapped with its own image is one mover, not two. */
LHD_INLINE vec second_mover(const lhd_table *table, const lhd_swap *swap) {
  return vsplat(0, swap->mirrored && swap->low + swap->high == table->shape.n - 1 ? 0 : -1);
}

/* The pass over `bytes` of the two moving rows' lines, from the start of a block. */
LHD_INLINE void pass_span(lhd_form form, const lhd_table *table, const lhd_swap *swap,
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

/* The pass, as if each pair had one moving row. A doubled table leaves out the blocks that move. */
LHD_INLINE void pass_blocks(lhd_form form, int doubled, const lhd_table *table,
                            const lhd_swap *swap, lhd_sum *sum) {
  if (!doubled) {
    pass_span(form, table, swap, sum, 0, table->line_used, 1);
    return;
  }
  for (int block = 0; block <= table->blocks; block++) {
    int moves = block < table->blocks;
    if (block == swap->rising.block || block == swap->falling.block) continue;
    pass_span(form, table, swap, sum, block, moves ? table->line_block : table->fixed * BYTES,
              moves);
  }
}

/* The pass's sum, less what it counts for moving each row onto the other's old level. */
LHD_INLINE float rough_delta(lhd_form form, const lhd_table *table, const lhd_swap *swap,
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
  vec exact, by_pass;
} within_change;

/* When both rows of a pair move, move one against the other's new level and then the other
   against the first one's old level. The two changes add up to the true one. */
LHD_INLINE within_change rise_within(lhd_form form, const lhd_table *table, const lhd_swap *swap,
                                     lhd_row row, int at, vec live) {
  vec ahead = vload(view_of(table, swap->base, row.block, row.offset) + at);
  vec behind = vload(backward_of(table, swap->base, row.block, row.offset) + at);
  vec exact = vadd(NARROW, rise(form, swap, swapped(form, table, swap, ahead)),
                   rise(form, swap, behind));
  return (within_change){exact & live, rise(form, swap, ahead) & live};
}

/* The lanes that hold the distances within a block. */
LHD_INLINE char *lanes_within(const lhd_table *table, int block) {
  return line_of(table, block) + block * table->line_block;
}

/* Adds the delta of the pairs within the one or two blocks that the swap touches. */
LHD_INLINE void delta_within(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap,
                             lhd_sum *sum, lhd_sum *within_sum) {
  int used = table->within_used, one_block = swap->rising.block == swap->falling.block;
  EACH_VECTOR(at, part, used) {
    vec live = vfirst_bytes(used - at);
    within_change up = rise_within(form, table, swap, swap->rising, at, live);
    within_change down = rise_within(form, table, swap, swap->falling, at, live);
    if (one_block) {
      vec second = second_mover(table, swap);
      up.exact = vsub(NARROW, up.exact, down.exact & second);
      up.by_pass = vsub(NARROW, up.by_pass, down.by_pass & second);
    } else {
      vec before = vload(lanes_within(table, swap->falling.block) + at);
      vec after = vsub(NARROW, before, down.exact);
      vstore(scratch_of(table, WITHIN_FALLING) + at, after);
      add_energy_change(form, swap, within_sum, part, before, after);
      if (!doubled)
        add_energy_change(form, swap, sum, part, vsub(NARROW, before, down.by_pass), before);
    }
    vec before = vload(lanes_within(table, swap->rising.block) + at);
    vec after = vadd(NARROW, before, up.exact);
    vstore(scratch_of(table, WITHIN_RISING) + at, after);
    add_energy_change(form, swap, within_sum, part, before, after);
    if (!doubled)
      add_energy_change(form, swap, sum, part, vadd(NARROW, before, up.by_pass), before);
  }
}

/* Adds the delta of the pairs across the two blocks. */
LHD_INLINE void delta_across(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap,
                             lhd_sum *sum) {
  lhd_row rising = swap->rising, falling = swap->falling;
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
      add_energy_change(form, swap, sum, part, distance, after);
    } else { /* Take back what the pass counted for each mover alone. */
      add_energy_change(form, swap, sum, part,
                        vadd(NARROW, distance, rise(form, swap, levels) & live), after);
      add_energy_change(form, swap, sum, part, vsub(NARROW, distance, down), distance);
    }
  }
}

/* The true delta, from the pass's sum. */
LHD_INLINE float corrected_delta(lhd_form form, int doubled, const lhd_table *table,
                                 const lhd_swap *swap, lhd_sum sum) {
  lhd_sum within_sum = {0};
  delta_within(form, doubled, table, swap, &sum, doubled ? &sum : &within_sum);
  if (swap->rising.block != swap->falling.block) delta_across(form, doubled, table, swap, &sum);
  return (float)(total_of(form, &sum) + (doubled ? 0 : total_of(form, &within_sum) / 2));
}

/* The row that is half a turn away. */
LHD_INLINE lhd_row opposite(const lhd_table *table, lhd_row row) {
  int half = table->shape.order / 2;
  return (lhd_row){row.block, row.offset < half ? row.offset + half : row.offset - half};
}

/* Updates the levels and the table. The swap must be the last whose delta was corrected. */
LHD_INLINE void apply_swap(lhd_form form, int doubled, const lhd_table *table, const lhd_swap *swap) {
  int rising = swap->rising.block, falling = swap->falling.block;
  pass_blocks(form, doubled, table, swap, NULL);
  set_level(table, NARROW, swap->base, swap->rising, swap->high);
  set_level(table, NARROW, swap->base, swap->falling, swap->low);
  if (swap->mirrored) {
    int top = table->shape.n - 1;
    set_level(table, NARROW, swap->base, opposite(table, swap->rising), top - swap->high);
    set_level(table, NARROW, swap->base, opposite(table, swap->falling), top - swap->low);
  }
  copy_lanes(lanes_within(table, rising), scratch_of(table, WITHIN_RISING), table->within_used);
  if (rising != falling) {
    copy_lanes(lanes_within(table, falling), scratch_of(table, WITHIN_FALLING), table->within_used);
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
