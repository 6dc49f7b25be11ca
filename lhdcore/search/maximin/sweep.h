/* The annealer's inner loops: filling the table, surveying it, and trying swaps.
   Compiled once for each instruction set. */
#ifndef LHD_SWEEP_H
#define LHD_SWEEP_H

#include "search/maximin/audit.h"
#include "search/maximin/moves.h"
#include "search/maximin/swap.h"
#include "support/random.h"

LHD_INLINE void add_stretch(lhd_form form, const lhd_table *table, char *lanes, const char *view,
                            int bytes, int32_t level) {
  vec scale = vsplat(1, table->scale), splat = vsplat(NARROW, level);
  int shift = table->scale;
  for (int at = 0; at < bytes; at += LHD_WIDTH)
    vstore(lanes + at,
           vadd(NARROW, vload(lanes + at), term_of(form, scale, shift, splat, vload(view + at))));
}

/* Adds the columns of some bases to one line. Lanes that hold no pair collect rubbish. */
LHD_INLINE void fill(lhd_form form, lhd_table *table, int block, int first_base, int end_base) {
  char *line = line_of(table, block);
  for (int base = first_base; base < end_base; base++)
    for (int turn = 0; turn < base_columns(table, base); turn++) {
      int32_t level = lane_at(NARROW, view_of(table, base, block, turn));
      if (!table->doubled) {
        add_stretch(form, table, line, view_of(table, base, 0, turn), table->line_used, level);
        continue;
      }
      for (int other = 0; other < table->blocks; other++)
        add_stretch(form, table, line + other * table->line_block,
                    view_of(table, base, other, turn), table->line_block, level);
      add_stretch(form, table, line + table->blocks * table->line_block,
                  view_of(table, base, table->blocks, 0), table->fixed * BYTES, level);
    }
}

LHD_INLINE void tally(int narrow, const char *lanes, int bytes, vec target, vec *count,
                      lhd_sum *depth) {
  EACH_VECTOR(at, part, bytes) {
    vec shortfall = vshortfall(narrow, target, vload(lanes + at));
    vec under = vmin(narrow, shortfall, vsplat(narrow, 1));
    *count += narrow ? vdot16(under, under) : under;
    if (narrow)
      depth->exact += vdot16(shortfall, under);
    else
      depth->line[part] += __builtin_convertvector((vec_i32)shortfall, vec_f32);
  }
}

LHD_INLINE lhd_survey survey_as(int narrow, const lhd_table *table, int32_t target,
                                uint16_t *crowded) {
  lhd_survey found = {0};
  vec splat = vsplat(narrow, target);
  for (int block = 0; block < table->blocks; block++) {
    vec count = {0};
    lhd_sum depth = {0};
    tally(narrow, line_of(table, block), table->line_used, splat, &count, &depth);
    tally(narrow, table->own + block * table->own_stride, table->own_used, splat, &count, &depth);
    int under = vtotal(count);
    crowded[found.crowded] = (uint16_t)block;
    found.crowded += under > 0;
    found.pairs += under;
    found.depth += narrow ? (float)vtotal(depth.exact) : vtotal_line(depth.line);
  }
  return found;
}

static lhd_survey survey(const lhd_table *table, int32_t target, uint16_t *crowded) {
  return table->narrow ? survey_as(1, table, target, crowded) : survey_as(0, table, target, crowded);
}

LHD_INLINE const char *lower_in(int narrow, const char *lanes, int bytes, int32_t *least,
                                const char *found) {
  for (int at = 0; at < bytes; at += LHD_WIDTH) {
    if (!vany(vless(narrow, vload(lanes + at), vsplat(narrow, *least)))) continue;
    for (int lane = at; lane < at + LHD_WIDTH; lane += LANE_BYTES(narrow))
      if (lane_at(narrow, lanes + lane) < *least) {
        found = lanes + lane;
        *least = lane_at(narrow, found);
      }
  }
  return found;
}

LHD_INLINE const char *closest_as(int narrow, const lhd_table *table, int32_t enough, int *block,
                                  int *visited) {
  const char *found = NULL;
  int32_t least = table->far;
  for (*visited = 0; *visited < table->blocks && least > enough; ++*visited) {
    *block = *block + 1 < table->blocks ? *block + 1 : 0;
    found = lower_in(narrow, line_of(table, *block), table->line_used, &least, found);
    found = lower_in(narrow, table->own + *block * table->own_stride, table->own_used, &least, found);
  }
  return found;
}

static const char *closest(const lhd_table *table, int32_t enough, int *block, int *visited) {
  return table->narrow ? closest_as(1, table, enough, block, visited)
                       : closest_as(0, table, enough, block, visited);
}

/* Wellons's lowbias32 hash. Unlike a generator, it fills all lanes of a vector at once. */
LHD_INLINE uint32_t scramble(uint32_t x) {
  x = (x ^ x >> 16) * 0x7feb352du;
  x = (x ^ x >> 15) * 0x846ca68bu;
  return x ^ x >> 16;
}

/* Draws a batch of swaps: a row that has a pair under the target, and a level near its own.
   They name levels, not rows, so they stay valid as the design changes. */
static __attribute__((noinline)) void draw(const lhd_table *table, lhd_sweep *run) {
  uint64_t key = lhd_random(&run->random);
  uint32_t pick[BATCH], offset[BATCH], luck[BATCH];
  int32_t step[BATCH], level[BATCH];
  const uint32_t n = table->shape.n, order = table->shape.order, bases = table->bases;
  const uint32_t crowded_count = run->crowded_count, reach = run->reach_256ths;
  lhd_batch *restrict batch = &run->batch;
  for (uint32_t i = 0; i < BATCH; i++) {
    uint32_t row = scramble((uint32_t)key + i), move = scramble((uint32_t)(key >> 32) + i);
    float column = (float)(int32_t)(scramble(row + move) >> 9) * 0x1p-23f;
    batch->base[i] = (int32_t)(column * (float)(int32_t)bases);
    pick[i] = (row & 0xffff) * crowded_count >> 16;
    offset[i] = batch->base[i] * n + ((row >> 16) * order >> 16);
    int32_t size = 1 + (int32_t)((move >> 21) * reach >> 19);
    step[i] = move & 1024 ? size : -size;
    luck[i] = move % LHD_ALLOWANCES;
  }
  for (int i = 0; i < BATCH; i++) {
    level[i] = table->levels[offset[i] + run->crowded[pick[i]] * order];
    batch->allowance[i] = lhd_allowances[luck[i]];
  }
  for (int i = 0; i < BATCH; i++) {
    int32_t partner = (uint32_t)(level[i] + step[i]) < n ? level[i] + step[i] : level[i] - step[i];
    batch->low[i] = LHD_MIN(level[i], partner);
    batch->high[i] = LHD_MAX(level[i], partner);
  }
}

LHD_INLINE lhd_swap swap_at(lhd_form form, int plain, const lhd_table *table, const lhd_sweep *run,
                            int index) {
  const lhd_batch *batch = &run->batch;
  lhd_swap swap = {.base = batch->base[index], .low = batch->low[index], .high = batch->high[index]};
  const lhd_place *places = table->places + (size_t)swap.base * table->shape.n;
  swap.rising = (lhd_place){places[swap.low].block, plain ? 0 : places[swap.low].offset};
  swap.falling = (lhd_place){places[swap.high].block, plain ? 0 : places[swap.high].offset};
  swap.mirrored = !plain && swap.base >= table->free_bases;
  swap.shift = table->scale;
  swap.scale = vsplat(1, table->scale);
  swap.target = vsplat(NARROW, run->target);
  prepare(form, &swap);
  return swap;
}

/* The first swap from `index` on that the Metropolis rule accepts, or BATCH. It stores nothing,
   which keeps its loop short. */
LHD_INLINE int first_accepted(lhd_form form, int plain, const lhd_table *table,
                              const lhd_sweep *run, int index) {
  for (; index < BATCH; index++) {
    lhd_swap swap = swap_at(form, plain, table, run, index);
    if (!plain && LHD_MAX(swap.rising.block, swap.falling.block) == table->blocks) continue;
    float cost = price(form, plain, table, &swap, run->target);
    if (__builtin_expect(cost <= run->temperature * run->batch.allowance[index], 0)) break;
  }
  return index;
}

LHD_INLINE void accept(lhd_form form, int plain, const lhd_table *table, lhd_sweep *run, int index) {
  const lhd_table unaliased = *table;
  lhd_swap swap = swap_at(form, plain, table, run, index);
  double cost = LHD_AUDIT ? price(form, plain, table, &swap, run->target) : 0;
  double before = LHD_AUDIT ? lhd_audit_energy(table, run->target) : 0;
  make(form, plain, &unaliased, &swap);
  if (LHD_AUDIT && !lhd_audit_swap(table, run->target, before, cost)) run->audit_failed = 1;
}

#define EACH_FORM(apply)                                                                   \
  apply(L1_NARROW) apply(L2_NARROW) apply(L2_NARROW_ROUNDED) apply(L1_WIDE) apply(L2_WIDE) \
  apply(L2_WIDE_ROUNDED)

#define DEFINE_MOVES(form, plain)                                                        \
  static int first_##form##plain(const lhd_table *table, const lhd_sweep *run, int i) {  \
    return first_accepted(form, plain, table, run, i);                                   \
  }                                                                                      \
  static void accept_##form##plain(const lhd_table *table, lhd_sweep *run, int i) {      \
    accept(form, plain, table, run, i);                                                  \
  }

#define DEFINE_FORM(form)                                                        \
  static void fill_##form(lhd_table *table, int block, int first, int end) {     \
    fill(form, table, block, first, end);                                        \
  }                                                                              \
  DEFINE_MOVES(form, 0) DEFINE_MOVES(form, 1)
EACH_FORM(DEFINE_FORM)

#define LIST_FORM(form) \
  [form] = {fill_##form, {first_##form##0, first_##form##1}, {accept_##form##0, accept_##form##1}},

const lhd_moves LHD_ON_THIS_PATH(lhd_moves) = {{EACH_FORM(LIST_FORM)}, draw, survey, closest};

#endif
