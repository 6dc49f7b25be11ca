/* Chooses the number format and the memory layout of the annealer's table, so that it is as small
   as overflow allows. Also converts between designs and bases, and draws random symmetric designs.
   See table.h. */
#include "search/maximin/table.h"

#include <math.h>

#include "support/random.h"

/* A table is doubled from this order on, where blocks fill whole vectors and a copy for each
   rotation costs too much. It is also doubled with this few blocks, where a swap moves both runs of
   nearly every pair. */
enum { DOUBLED_FROM = 44, FEW_BLOCKS = 2 };

/* The most that a swap of this reach can change one lane. */
static double largest_change(const lhd_table *table, int reach) {
  double gap = table->shape.power == 1 ? reach : 2.0 * reach * table->shape.n;
  return gap / table->unit + 1;
}

/* Whether a swap's delta fits a 32-bit sum. A swap changes at most 2n distances, and each changes
   its squared shortfall by at most 2 * target * `largest_change`. */
static int delta_fits(const lhd_table *table, int32_t target, int reach) {
  return !table->narrow || 4.0 * table->shape.n * largest_change(table, reach) * target < INT32_MAX;
}

int lhd_table_safe_reach(const lhd_table *table, int32_t target) {
  int reach = table->shape.n / 2;
  while (reach > 1 && !delta_fits(table, target, reach)) reach -= 1 + reach / 8;
  return reach;
}

/* Sets the table to this format of lane, and says whether all distances and deltas fit it. */
static int try_format(lhd_table *table, lhd_format format, int level_scale, int shift) {
  lhd_shape shape = table->shape;
  double unit = (double)(1 << shift) / lhd_term(shape.power, level_scale);
  double lane_max = IS_NARROW(format) ? INT16_MAX : INT32_MAX;
  double max_term = ceil((double)lhd_term(shape.power, shape.n - 1) / unit);
  double mean_distance =
      shape.k * (shape.n + 1.0) * (shape.power == 1 ? 1 / 3.0 : shape.n / 6.0) / unit;
  double max_target = mean_distance + max_term / 2 + 2;
  /* Two changes may be added to a `no_pair` lane, which must neither overflow nor fall under a
     target. */
  if ((shape.k + 2) * max_term >= lane_max || max_target + 4 * max_term >= lane_max ||
      2 * max_target >= lane_max)
    return 0;
  table->format = format;
  table->narrow = IS_NARROW(format);
  table->level_scale = level_scale;
  table->shift = shift;
  table->unit = unit;
  table->exact = !shift;
  table->no_pair = (int32_t)(lane_max - 2 * max_term);
  table->max_target = (int32_t)max_target;
  return delta_fits(table, table->max_target, LHD_MIN(shape.n / 4, 6));
}

/* Takes the quickest format that fits. Returns 0 if none does. */
static int choose_format(lhd_table *table, int may_round) {
  lhd_shape shape = table->shape;
  /* The midpoint rule of plain_swap.h needs the mean of two scaled levels to be an integer. */
  int midpoint_scale = shape.order == 1 && 2 * shape.n < INT16_MAX ? 2 : 1;
  if (shape.power == 1)
    return try_format(table, L1_NARROW, midpoint_scale, 0) || try_format(table, L1_NARROW, 1, 0) ||
           try_format(table, L1_WIDE, 1, 0);
  if (try_format(table, L2_NARROW, 1, 0)) return 1;
  int level_scale = (int)(sqrt(65536.0 * 32000 / (shape.k + 4)) / (shape.n - 1)) & -midpoint_scale;
  if (may_round && level_scale > 0 && try_format(table, L2_NARROW_ROUNDED, level_scale, 16))
    return 1;
  if (try_format(table, L2_WIDE, midpoint_scale, 0) || try_format(table, L2_WIDE, 1, 0)) return 1;
  for (int shift = 1; shift < 24; shift++)
    if (try_format(table, L2_WIDE_ROUNDED, midpoint_scale, shift)) return 1;
  return 0;
}

static void count_blocks_and_bases(lhd_table *table, lhd_shape shape) {
  memset(table, 0, sizeof *table);
  table->shape = shape;
  table->blocks = shape.n / shape.order;
  table->fixed = shape.n % shape.order;
  table->unmirrored_bases = (shape.k - shape.mirrored * (shape.order / 2)) / shape.order;
  table->bases = table->unmirrored_bases + shape.mirrored;
}

static void choose_layout(lhd_table *table) {
  int order = table->shape.order, bytes = table->narrow ? 2 : 4;
  table->doubled = order >= DOUBLED_FROM || (order > 1 && table->blocks <= FEW_BLOCKS);
  table->block_bytes =
      table->doubled ? (int)lhd_round_up(order * bytes, LHD_CACHE_LINE) : order * bytes;
  table->row_bytes = table->blocks * table->block_bytes + table->fixed * bytes;
  /* An odd number of cache lines spreads a column of the table over all cache sets. */
  table->row_stride = lhd_round_up(table->row_bytes, LHD_CACHE_LINE) | LHD_CACHE_LINE;
  table->reversed_stride = 2 * order * bytes;
  table->block_stride = table->doubled ? 2 * order * bytes : order * bytes;
  table->rotation_stride =
      table->doubled ? (size_t)bytes : lhd_round_up(table->row_bytes, LHD_CACHE_LINE);
  table->base_stride = table->doubled ? table->blocks * table->block_stride + table->fixed * bytes
                                      : order * table->rotation_stride;
  table->within_bytes = (table->doubled ? order / 2 + 1 : order) * bytes;
  table->scratch_stride = lhd_round_up(order * bytes, LHD_CACHE_LINE);
}

static void load_plain_base(const lhd_table *table, int base, const int32_t *source) {
  int n = table->shape.n, k = table->shape.k, narrow = table->narrow;
  int level_scale = table->level_scale;
  uint16_t *levels = table->levels + (size_t)base * n;
  lhd_run_index *run_at = table->run_at + (size_t)base * n;
  char *lanes = column_at(table, base, 0, 0);
  for (int run = 0; run < n; run++) {
    int level = source[(size_t)run * k];
    levels[run] = (uint16_t)level;
    run_at[level] = (lhd_run_index){run, 0};
    set_lane(narrow, lanes + run * (narrow ? 2 : 4), level * level_scale);
  }
}

static void load_base(const lhd_table *table, int base, const int32_t *source) {
  int order = table->shape.order, k = table->shape.k, bytes = table->narrow ? 2 : 4;
  for (int block = 0; block < table->blocks; block++)
    for (int offset = 0; offset < order; offset++)
      set_level(table, table->narrow, base, (lhd_run_index){block, offset},
                source[(size_t)(block * order + offset) * k]);
  for (int i = 0; i < table->fixed; i++) {
    int run = table->blocks * order + i, level = source[(size_t)run * k];
    table->levels[(size_t)base * table->shape.n + run] = level;
    table->run_at[(size_t)base * table->shape.n + level] = (lhd_run_index){table->blocks, i};
    for (int rotation = 0; rotation < (table->doubled ? 1 : order); rotation++)
      set_lane(table->narrow, column_at(table, base, table->blocks, rotation) + i * bytes,
               level * table->level_scale);
  }
}

int lhd_table_init(lhd_table *table, lhd_shape shape, int may_round, const int32_t *design) {
  count_blocks_and_bases(table, shape);
  if (!choose_format(table, may_round)) return LHD_NO_MEMORY;
  choose_layout(table);
  size_t entries = (size_t)table->bases * shape.n, blocks = table->blocks;
  table->levels = lhd_allocate(entries, sizeof *table->levels);
  table->run_at = lhd_allocate(entries, sizeof *table->run_at);
  table->columns = lhd_allocate(table->bases * table->base_stride + LHD_CACHE_LINE, 1);
  table->reversed =
      lhd_allocate(shape.order > 1 ? table->bases * blocks : 0, table->reversed_stride);
  table->distances = lhd_allocate(blocks, table->row_stride);
  table->scratch = lhd_allocate(3, table->scratch_stride);
  if (!table->levels || !table->run_at || !table->columns || !table->reversed ||
      !table->distances || !table->scratch)
    return LHD_NO_MEMORY;
  for (int base = 0, factor = 0; base < table->bases; factor += base_columns(table, base++))
    (shape.order == 1 ? load_plain_base : load_base)(table, base, design + factor);
  if (shape.order == 1) table->current = table->columns;
  return 0;
}

void lhd_table_free(lhd_table *table) {
  void *parts[] = {table->levels,   table->run_at,    table->columns,
                   table->reversed, table->distances, table->scratch};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) lhd_free(parts[i]);
}

void lhd_table_expand(const lhd_table *table, const uint16_t *levels, int32_t *design) {
  int n = table->shape.n, order = table->shape.order, bases = table->bases;
  for (int run = 0; run < n; run++) {
    if (order == 1) {
      for (int base = 0; base < bases; base++) *design++ = levels[(size_t)base * n + run];
      continue;
    }
    int offset = run % order, is_in_block = run < table->blocks * order;
    for (int base = 0; base < bases; base++) {
      const uint16_t *block = levels + (size_t)base * n + run - offset;
      for (int rotations = base_columns(table, base), t = offset; rotations; rotations--) {
        *design++ = block[t];
        if (is_in_block) t = t + 1 < order ? t + 1 : 0;
      }
    }
  }
}

/* How many levels from the ends of a base its fixed runs lie.

   No swap moves a fixed run, so it should start at an average distance from the others. That holds,
   in either metric, if its squared offset from the centre equals the levels' variance. `deficit`
   carries the rounding error from base to base. With few factors only nearby runs matter, and the
   inset is random. */
static int draw_inset(const lhd_table *table, uint64_t *random, double *deficit) {
  double n = table->shape.n, centre = (n - 1) / 2;
  if (table->shape.k < 12) return (int)(0.5 + 0.211 * n * lhd_uniform(random));
  *deficit += (n * n - 1) / 12;
  int inset = (int)LHD_MAX(centre - sqrt(LHD_MAX(*deficit, 0)), 0);
  *deficit -= (centre - inset) * (centre - inset);
  return inset;
}

static void draw_unmirrored_base(const lhd_table *table, int inset, uint64_t *random,
                                 int32_t *shuffled, uint16_t *out) {
  int n = table->shape.n, remaining = n;
  for (int level = 0; level < n; level++) shuffled[level] = level;
  /* Downwards, so that taking one level does not move those still to be taken. */
  for (int i = table->fixed - 1; i >= 0; i--) {
    int level = inset + (n - 1 - 2 * inset) * i / LHD_MAX(table->fixed - 1, 1);
    level = LHD_MIN(level, remaining - 1);
    int32_t taken = shuffled[level];
    shuffled[level] = shuffled[--remaining];
    shuffled[remaining] = taken;
  }
  lhd_shuffle(random, shuffled, remaining);
  lhd_shuffle(random, shuffled + remaining, table->fixed);
  for (int run = 0; run < n; run++) out[run] = (uint16_t)shuffled[run];
}

static void draw_mirrored_base(const lhd_table *table, uint64_t *random, int32_t *shuffled,
                               uint16_t *out) {
  int n = table->shape.n, half = table->shape.order / 2;
  for (int level = 0; level < n / 2; level++) shuffled[level] = level;
  lhd_shuffle(random, shuffled, n / 2);
  for (int i = 0; i < n / 2; i++) {
    int run = i / half * 2 * half + i % half;
    out[run] = (uint16_t)(lhd_randbelow(random, 2) ? shuffled[i] : n - 1 - shuffled[i]);
    out[run + half] = (uint16_t)(n - 1 - out[run]);
  }
  if (table->fixed) out[n - 1] = (uint16_t)(n / 2);
}

int lhd_random_design(lhd_shape shape, uint64_t seed, int32_t *design) {
  lhd_table table;
  count_blocks_and_bases(&table, shape);
  uint16_t *levels = lhd_allocate((size_t)table.bases * shape.n, sizeof *levels);
  int32_t *shuffled = lhd_allocate(shape.n, sizeof *shuffled);
  int status = levels && shuffled ? 0 : LHD_NO_MEMORY;
  /* A mirrored base holds a fixed run at its centre, where the offset is zero. */
  double deficit_per_base =
      shape.mirrored * (shape.n * shape.n - 1.0) / 24 / LHD_MAX(table.unmirrored_bases, 1);
  double deficit = 0;
  for (int base = 0; base < table.bases && !status; base++) {
    uint16_t *out = levels + (size_t)base * shape.n;
    deficit += deficit_per_base;
    if (base < table.unmirrored_bases)
      draw_unmirrored_base(&table, draw_inset(&table, &seed, &deficit), &seed, shuffled, out);
    else
      draw_mirrored_base(&table, &seed, shuffled, out);
  }
  if (!status) lhd_table_expand(&table, levels, design);
  lhd_free(levels);
  lhd_free(shuffled);
  return status;
}
