/* The annealer's inner loops: drawing swaps and trying them. Compiled once for each instruction
   set. */
#ifndef LHD_SWEEP_H
#define LHD_SWEEP_H

#include "search/maximin/audit.h"
#include "search/maximin/plain_swap.h"
#include "search/maximin/scan.h"
#include "search/maximin/swap.h"
#include "support/random.h"

/* Wellons's lowbias32 hash. Unlike a generator, it fills all lanes of a vector at once. */
LHD_INLINE uint32_t scramble(uint32_t x) {
  x = (x ^ x >> 16) * 0x7feb352du;
  x = (x ^ x >> 15) * 0x846ca68bu;
  return x ^ x >> 16;
}

/* Draws a batch of swaps: a row that has a pair under the target, and a level near its own.
   They name levels, not rows, so they stay valid as the design changes. */
LHD_INLINE void draw(int plain, const lhd_table *table, lhd_sweep *run) {
  uint64_t key = lhd_random(&run->random);
  uint32_t pick[BATCH], offset[BATCH], threshold_index[BATCH];
  int32_t step[BATCH], level[BATCH];
  const uint32_t n = table->shape.n, order = plain ? 1 : table->shape.order, bases = table->bases;
  const uint32_t close_block_count = run->close_block_count, reach = run->reach_256ths;
  const uint16_t *levels = table->levels + (plain ? (size_t)run->open_base * n : 0);
  lhd_batch *restrict batch = &run->batch;
  for (uint32_t i = 0; i < BATCH; i++) {
    uint32_t row = scramble((uint32_t)key + i), move = scramble((uint32_t)(key >> 32) + i);
    if (!plain) {
      float column = (float)(int32_t)(scramble(row + move) >> 9) * 0x1p-23f;
      batch->base[i] = (int32_t)(column * (float)(int32_t)bases);
      offset[i] = batch->base[i] * n + ((row >> 16) * order >> 16);
    }
    pick[i] = (row & 0xffff) * close_block_count >> 16;
    int32_t size = 1 + (int32_t)((move >> 21) * reach >> 19);
    step[i] = move & 1024 ? size : -size;
    threshold_index[i] = move % LHD_THRESHOLDS;
  }
#pragma GCC unroll 4
  for (int i = 0; i < BATCH; i++) {
    level[i] = levels[(plain ? 0 : offset[i]) + run->close_blocks[pick[i]] * order];
    batch->threshold[i] = lhd_thresholds[threshold_index[i]];
  }
  for (int i = 0; i < BATCH; i++) {
    int32_t partner = (uint32_t)(level[i] + step[i]) < n ? level[i] + step[i] : level[i] - step[i];
    batch->low[i] = LHD_MIN(level[i], partner);
    batch->high[i] = LHD_MAX(level[i], partner);
    batch->threshold[i] *= run->temperature;
  }
}

static void draw_plain(const lhd_table *table, lhd_sweep *run) { draw(1, table, run); }
static void draw_symmetric(const lhd_table *table, lhd_sweep *run) { draw(0, table, run); }

LHD_INLINE double energy_if_audited(const lhd_table *table, const lhd_sweep *run) {
  return LHD_AUDIT && !run->halfway ? lhd_audit_energy(table, run->target) : 0;
}

/* Counts an accepted swap, and says whether it moved the witness apart. */
LHD_INLINE int after_swap(lhd_form form, const lhd_table *table, lhd_sweep *run, double before,
                          float delta) {
  if (LHD_AUDIT && !run->halfway && !lhd_audit_swap(table, run->target, before, delta))
    run->audit_failed = 1;
  run->accepted++;
  return distance_at(form, table, run->witness.block, run->witness.at) > run->witness_limit;
}

/* `try_swaps` of moves.h, for a design with no symmetry. */
LHD_INLINE int try_plain(lhd_form form, int halfway, const lhd_table *shared, lhd_sweep *run,
                         int index) {
  const lhd_table table = *shared;
  const lhd_batch *batch = &run->batch;
  uint16_t *levels = table.levels + (size_t)run->open_base * table.shape.n;
  lhd_row *row_at = table.row_at + (size_t)run->open_base * table.shape.n;
  for (const int32_t target = run->target; index < BATCH; index++) {
    int low = batch->low[index], high = batch->high[index];
    int rising = row_at[low].block, falling = row_at[high].block;
    int from = low * table.stretch, to = high * table.stretch;
    float delta = halfway ? halfway_delta(form, &table, target, rising, falling, from, to)
                          : exact_delta(form, &table, target, rising, falling, from, to);
    if (__builtin_expect(delta > batch->threshold[index], 1)) continue;
    if (LHD_AUDIT && halfway && !lhd_audit_halfway(shared, target, rising, falling, delta))
      run->audit_failed = 1;
    double before = energy_if_audited(shared, run);
    levels[rising] = (uint16_t)high, levels[falling] = (uint16_t)low;
    row_at[high].block = (uint16_t)rising, row_at[low].block = (uint16_t)falling;
    set_lane(NARROW, table.open + rising * BYTES, to);
    set_lane(NARROW, table.open + falling * BYTES, from);
    if (after_swap(form, shared, run, before, delta)) break;
  }
  return index;
}

LHD_INLINE lhd_swap swap_at(lhd_form form, const lhd_table *table, const lhd_sweep *run, int index) {
  const lhd_batch *batch = &run->batch;
  lhd_swap swap = {.base = batch->base[index], .low = batch->low[index], .high = batch->high[index]};
  const lhd_row *row_at = table->row_at + (size_t)swap.base * table->shape.n;
  swap.rising = row_at[swap.low], swap.falling = row_at[swap.high];
  swap.mirrored = swap.base >= table->free_bases;
  swap.shift = table->shift;
  swap.target = vsplat(NARROW, run->target);
  prepare(form, table, &swap);
  return swap;
}

/* Makes the swap if its true delta is within its threshold, and then says whether
   it moved the witness apart. */
LHD_INLINE int finish(lhd_form form, int doubled, const lhd_table *shared, lhd_sweep *run, int index,
                      const lhd_sum *pass) {
  lhd_swap swap = swap_at(form, shared, run, index);
  float delta = corrected_delta(form, doubled, shared, &swap, *pass);
  if (delta > run->batch.threshold[index]) return 0;
  double before = energy_if_audited(shared, run);
  const lhd_table unaliased = *shared;
  apply_swap(form, doubled, &unaliased, &swap);
  return after_swap(form, shared, run, before, delta);
}

typedef int finisher(const lhd_table *, lhd_sweep *, int, const lhd_sum *);

/* `finish` stays out of line, which keeps this loop in registers. */
LHD_INLINE int try_symmetric(lhd_form form, int doubled, finisher *finish_swap,
                             const lhd_table *table, lhd_sweep *run, int index) {
  for (; index < BATCH; index++) {
    lhd_swap swap = swap_at(form, table, run, index);
    if (LHD_MAX(swap.rising.block, swap.falling.block) == table->blocks) continue;
    lhd_sum sum = {0};
    pass_blocks(form, doubled, table, &swap, &sum);
    if (!doubled && run->screens &&
        rough_delta(form, table, &swap, run->target, &sum) > run->batch.threshold[index])
      continue;
    const lhd_sum pass = sum;
    if (finish_swap(table, run, index, &pass)) break;
  }
  return index;
}

/* The rest makes a copy of each loop for each form of lane and each layout, and lists the copies.
   A local `unaliased` table tells the compiler that stores to the lines leave its fields alone. */
#define EACH_FORM(apply)                                                                   \
  apply(L1_NARROW) apply(L2_NARROW) apply(L2_NARROW_ROUNDED) apply(L1_WIDE) apply(L2_WIDE) \
  apply(L2_WIDE_ROUNDED)

#define DEFINE_READERS(form, plain)                                                            \
  static lhd_close_pairs count_##form##plain(const lhd_table *table, int32_t target, uint16_t *out) { \
    const lhd_table unaliased = *table;                                                        \
    return count_close_pairs(form, plain, &unaliased, target, out);                            \
  }                                                                                            \
  static int closest_##form##plain(const lhd_table *table, int32_t enough, lhd_lane *pair) {  \
    const lhd_table unaliased = *table;                                                        \
    return closest(form, plain, &unaliased, enough, pair);                                    \
  }

#define DEFINE_SYMMETRIC(form, doubled)                                                        \
  static __attribute__((noinline)) int finish_##form##doubled(                                 \
      const lhd_table *table, lhd_sweep *run, int index, const lhd_sum *pass) {                \
    return finish(form, doubled, table, run, index, pass);                                     \
  }                                                                                            \
  static int try_##form##doubled(const lhd_table *table, lhd_sweep *run, int index) {          \
    return try_symmetric(form, doubled, finish_##form##doubled, table, run, index);            \
  }

#define DEFINE_FORM(form)                                                                      \
  static void fill_##form(const lhd_table *table, int block, int first, int end) {             \
    const lhd_table unaliased = *table;                                                        \
    fill(form, &unaliased, block, first, end);                                                 \
  }                                                                                            \
  static void open_##form(lhd_table *table, int base) { open_base(form, table, base); }        \
  static int try_plain_##form(const lhd_table *table, lhd_sweep *run, int index) {             \
    return run->halfway ? try_plain(form, 1, table, run, index)                                \
                        : try_plain(form, 0, table, run, index);                                                 \
  }                                                                                            \
  DEFINE_READERS(form, 0) DEFINE_READERS(form, 1) DEFINE_SYMMETRIC(form, 0) DEFINE_SYMMETRIC(form, 1)
EACH_FORM(DEFINE_FORM)

#define LIST_FORM(form)                                                                        \
  [form] = {                                                                                   \
      [PLAIN] = {fill_##form, count_##form##1, closest_##form##1, draw_plain, try_plain_##form, \
                 open_##form},                                                                 \
      [COPIED] = {fill_##form, count_##form##0, closest_##form##0, draw_symmetric, try_##form##0}, \
      [DOUBLED] = {fill_##form, count_##form##0, closest_##form##0, draw_symmetric, try_##form##1}},

const lhd_all_moves LHD_ON_THIS_PATH(lhd_all_moves) = {{EACH_FORM(LIST_FORM)}};

#endif
