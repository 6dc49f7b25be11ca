/* Passes over the whole table: filling it, counting its close pairs and finding its closest pair.
   moves.h says what each does. Compiled once for each instruction set. */
#ifndef LHD_MAXIMIN_SCAN_H
#define LHD_MAXIMIN_SCAN_H

#include "search/maximin/lanes.h"
#include "search/maximin/moves.h"

LHD_INLINE void add_span(lhd_form form, int shift, char *lanes, const char *view, int bytes,
                         vec level) {
#pragma GCC unroll 2
  for (ptrdiff_t at = 0; at < bytes; at += LHD_WIDTH)
    vstore(lanes + at, vadd(NARROW, vload(lanes + at), term_of(form, shift, level, vload(view + at))));
}

enum { BASES_AT_ONCE = 4 };

LHD_INLINE void add_plain_bases(lhd_form form, const lhd_table *table, int row, int first) {
  char *line = line_of(table, row);
  const char *view = view_of(table, first, 0, 0);
  vec levels[BASES_AT_ONCE];
  for (int i = 0; i < BASES_AT_ONCE; i++) levels[i] = level_in(form, view + i * table->view_base, row);
  for (ptrdiff_t at = 0; at < table->line_used; at += LHD_WIDTH) {
    vec sum = vload(line + at);
    for (int i = 0; i < BASES_AT_ONCE; i++) {
      vec others = vload(view + i * table->view_base + at);
      sum = vadd(NARROW, sum, term_of(form, table->shift, levels[i], others));
    }
    vstore(line + at, sum);
  }
}

/* Adds the columns of some bases to one line. Lanes that hold no pair collect rubbish. */
LHD_INLINE void fill(lhd_form form, const lhd_table *table, int block, int first_base, int end_base) {
  char *line = line_of(table, block);
  int shift = table->shift;
  for (; table->open && first_base + BASES_AT_ONCE <= end_base; first_base += BASES_AT_ONCE)
    add_plain_bases(form, table, block, first_base);
  for (int base = first_base; base < end_base; base++)
    for (int turn = 0; turn < base_columns(table, base); turn++) {
      vec level = level_in(form, view_of(table, base, block, turn), 0);
      if (!table->doubled) {
        add_span(form, shift, line, view_of(table, base, 0, turn), table->line_used, level);
        continue;
      }
      for (int other = 0; other < table->blocks; other++)
        add_span(form, shift, line + other * table->line_block,
                 view_of(table, base, other, turn), table->line_block, level);
      add_span(form, shift, line + table->blocks * table->line_block,
               view_of(table, base, table->blocks, 0), table->fixed * BYTES, level);
    }
}

/* A vector of whole distances: a plain design's open base has its terms put back. */
LHD_INLINE vec distances_at(lhd_form form, int plain, const lhd_table *table, int block, int at) {
  vec stored = vload(line_of(table, block) + at);
  if (!plain) return stored;
  vec level = level_in(form, table->open, block);
  return vadd(NARROW, stored, term_of(form, table->shift, level, vload(table->open + at)));
}

LHD_INLINE lhd_close_pairs count_close_pairs(lhd_form form, int plain, const lhd_table *table,
                                             int32_t target, uint16_t *close_blocks) {
  lhd_close_pairs close = {0};
  vec splat = vsplat(NARROW, target);
  for (int block = 0; block < table->blocks; block++) {
    vec count = {0};
    lhd_sum shortfalls = {0};
    EACH_VECTOR(at, part, table->line_used) {
      vec shortfall = vshortfall(NARROW, splat, distances_at(form, plain, table, block, at));
      vec under = vmin(NARROW, shortfall, vsplat(NARROW, 1));
      count = vadd(NARROW, count, under);
      if (NARROW)
        shortfalls.exact += vdot16(shortfall, under);
      else
        shortfalls.line[part] += __builtin_convertvector((vec_i32)shortfall, vec_f32);
    }
    int under = vtotal(NARROW ? vdot16(count, vsplat(1, 1)) : count);
    close_blocks[close.blocks] = (uint16_t)block;
    close.blocks += under > 0;
    close.pairs += under;
    close.shortfall += total_of(form, &shortfalls);
  }
  return close;
}

LHD_INLINE int closest(lhd_form form, int plain, const lhd_table *table, int32_t enough,
                       lhd_lane *pair) {
  int32_t least = table->far;
  int visited = 0;
  for (int block = pair->block; visited < table->blocks && least > enough; visited++) {
    block = block + 1 < table->blocks ? block + 1 : 0;
    for (int at = 0; at < table->line_used; at += LHD_WIDTH) {
      vec distances = distances_at(form, plain, table, block, at);
      if (!vany(vless(NARROW, distances, vsplat(NARROW, least)))) continue;
      for (int lane = 0; lane < LHD_WIDTH; lane += BYTES) {
        int32_t distance = lane_at(NARROW, (const char *)&distances + lane);
        if (distance < least) least = distance, *pair = (lhd_lane){block, at + lane};
      }
    }
  }
  return visited;
}

#endif
