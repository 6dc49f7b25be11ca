/* Laying out the annealer's table, and drawing random symmetric designs. See table.h. */
#include "search/maximin/table.h"

#include <math.h>

#include "support/random.h"

/* From this order on, blocks fill whole vectors and a copy for each rotation costs too much. With
   so few blocks, a swap moves both rows of nearly every pair. */
enum { DOUBLED_FROM = 44, FEW_BLOCKS = 2 };

/* The most that a swap of this reach can change one lane. */
static double largest_change(const lhd_table *table, int reach) {
  double gap = table->shape.power == 1 ? reach : 2.0 * reach * table->shape.n;
  return gap / table->unit + 1;
}

/* A swap changes at most 2n terms, and each moves a squared shortfall by at most 2 target change. */
static int delta_fits(const lhd_table *table, int32_t target, int reach) {
  return !table->narrow ||
         4.0 * table->shape.n * largest_change(table, reach) * target < INT32_MAX;
}

int lhd_table_safe_reach(const lhd_table *table, int32_t target) {
  int reach = table->shape.n / 2;
  while (reach > 1 && !delta_fits(table, target, reach)) reach -= 1 + reach / 8;
  return reach;
}

/* Sets the table to this form of lane, and says whether all distances and deltas fit it. */
static int try_form(lhd_table *table, lhd_form form, int stretch, int shift) {
  lhd_shape shape = table->shape;
  double unit = (double)(1 << shift) / lhd_term(shape.power, stretch);
  double lane_max = IS_NARROW(form) ? INT16_MAX : INT32_MAX;
  double term = ceil((double)lhd_term(shape.power, shape.n - 1) / unit);
  double average = shape.k * (shape.n + 1.0) * (shape.power == 1 ? 1 / 3.0 : shape.n / 6.0) / unit;
  double ceiling = average + term / 2 + 2;
  /* Two changes may land on a `far` lane, which must neither overflow nor fall under a target. */
  if ((shape.k + 2) * term >= lane_max || ceiling + 4 * term >= lane_max || 2 * ceiling >= lane_max)
    return 0;
  table->form = form;
  table->narrow = IS_NARROW(form);
  table->stretch = stretch;
  table->shift = shift;
  table->unit = unit;
  table->exact = !shift;
  table->far = (int32_t)(lane_max - 2 * term);
  table->ceiling = (int32_t)ceiling;
  return delta_fits(table, table->ceiling, LHD_MIN(shape.n / 4, 6));
}

/* Takes the quickest form that fits. Returns 0 if none does. */
static int choose_form(lhd_table *table, int may_round) {
  lhd_shape shape = table->shape;
  /* A plain design is quicker to search if the level halfway between two is whole. */
  int even = shape.order == 1 && 2 * shape.n < INT16_MAX ? 2 : 1;
  if (shape.power == 1)
    return try_form(table, L1_NARROW, even, 0) || try_form(table, L1_NARROW, 1, 0) ||
           try_form(table, L1_WIDE, 1, 0);
  if (try_form(table, L2_NARROW, 1, 0)) return 1;
  int stretch = (int)(sqrt(65536.0 * 32000 / (shape.k + 4)) / (shape.n - 1)) & -even;
  if (may_round && stretch > 0 && try_form(table, L2_NARROW_ROUNDED, stretch, 16)) return 1;
  if (try_form(table, L2_WIDE, even, 0) || try_form(table, L2_WIDE, 1, 0)) return 1;
  for (int shift = 1; shift < 24; shift++)
    if (try_form(table, L2_WIDE_ROUNDED, even, shift)) return 1;
  return 0;
}

static void count_parts(lhd_table *table, lhd_shape shape) {
  memset(table, 0, sizeof *table);
  table->shape = shape;
  table->blocks = shape.n / shape.order;
  table->fixed = shape.n % shape.order;
  table->free_bases = (shape.k - shape.mirrored * (shape.order / 2)) / shape.order;
  table->bases = table->free_bases + shape.mirrored;
}

static void choose_layout(lhd_table *table) {
  int order = table->shape.order, bytes = table->narrow ? 2 : 4;
  table->doubled = order >= DOUBLED_FROM || (order > 1 && table->blocks <= FEW_BLOCKS);
  table->line_block = table->doubled ? (int)lhd_round_up(order * bytes, LHD_LINE) : order * bytes;
  table->line_used = table->blocks * table->line_block + table->fixed * bytes;
  /* An odd number of cache lines spreads a column of the table over all cache sets. */
  table->line_stride = lhd_round_up(table->line_used, LHD_LINE) | LHD_LINE;
  table->backward_block = 2 * order * bytes;
  table->view_block = table->doubled ? 2 * order * bytes : order * bytes;
  table->view_turn = table->doubled ? (size_t)bytes : lhd_round_up(table->line_used, LHD_LINE);
  table->view_base = table->doubled ? table->blocks * table->view_block + table->fixed * bytes
                                    : order * table->view_turn;
  table->within_used = (table->doubled ? order / 2 + 1 : order) * bytes;
  table->scratch_block = lhd_round_up(order * bytes, LHD_LINE);
}

static void load_plain_base(const lhd_table *table, int base, const int32_t *column) {
  int n = table->shape.n, k = table->shape.k, narrow = table->narrow, stretch = table->stretch;
  uint16_t *levels = table->levels + (size_t)base * n;
  lhd_row *row_at = table->row_at + (size_t)base * n;
  char *view = view_of(table, base, 0, 0);
  for (int row = 0; row < n; row++) {
    int level = column[(size_t)row * k];
    levels[row] = (uint16_t)level;
    row_at[level] = (lhd_row){row, 0};
    set_lane(narrow, view + row * (narrow ? 2 : 4), level * stretch);
  }
}

static void load_base(const lhd_table *table, int base, const int32_t *column) {
  int order = table->shape.order, k = table->shape.k, bytes = table->narrow ? 2 : 4;
  for (int block = 0; block < table->blocks; block++)
    for (int offset = 0; offset < order; offset++)
      set_level(table, table->narrow, base, (lhd_row){block, offset},
                column[(size_t)(block * order + offset) * k]);
  for (int i = 0; i < table->fixed; i++) {
    int row = table->blocks * order + i, level = column[(size_t)row * k];
    table->levels[(size_t)base * table->shape.n + row] = level;
    table->row_at[(size_t)base * table->shape.n + level] = (lhd_row){table->blocks, i};
    for (int turn = 0; turn < (table->doubled ? 1 : order); turn++)
      set_lane(table->narrow, view_of(table, base, table->blocks, turn) + i * bytes,
               level * table->stretch);
  }
}

int lhd_table_open(lhd_table *table, lhd_shape shape, int may_round, const int32_t *design) {
  count_parts(table, shape);
  if (!choose_form(table, may_round)) return LHD_NO_MEMORY;
  choose_layout(table);
  size_t entries = (size_t)table->bases * shape.n, blocks = table->blocks;
  table->levels = lhd_allocate(entries, sizeof *table->levels);
  table->row_at = lhd_allocate(entries, sizeof *table->row_at);
  table->views = lhd_allocate(table->bases * table->view_base + LHD_LINE, 1);
  table->backward = lhd_allocate(shape.order > 1 ? table->bases * blocks : 0, table->backward_block);
  table->lines = lhd_allocate(blocks, table->line_stride);
  table->scratch = lhd_allocate(3, table->scratch_block);
  if (!table->levels || !table->row_at || !table->views || !table->backward || !table->lines ||
      !table->scratch)
    return LHD_NO_MEMORY;
  for (int base = 0, column = 0; base < table->bases; column += base_columns(table, base++))
    (shape.order == 1 ? load_plain_base : load_base)(table, base, design + column);
  if (shape.order == 1) table->open = table->views;
  return 0;
}

void lhd_table_close(lhd_table *table) {
  void *parts[] = {table->levels,   table->row_at, table->views,
                   table->backward, table->lines,  table->scratch};
  for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) lhd_free(parts[i]);
}

void lhd_table_expand(const lhd_table *table, const uint16_t *levels, int32_t *design) {
  int n = table->shape.n, order = table->shape.order, bases = table->bases;
  for (int row = 0; row < n; row++) {
    if (order == 1) {
      for (int base = 0; base < bases; base++) *design++ = levels[(size_t)base * n + row];
      continue;
    }
    int offset = row % order, moves = row < table->blocks * order;
    for (int base = 0; base < bases; base++) {
      const uint16_t *block = levels + (size_t)base * n + row - offset;
      for (int turns = base_columns(table, base), t = offset; turns; turns--) {
        *design++ = block[t];
        if (moves) t = t + 1 < order ? t + 1 : 0;
      }
    }
  }
}

/* How far in from the ends a base's fixed rows lie. A level's mean gap to the others, in either
   metric, is the mean of all gaps if its squared offset from the centre is the levels' variance.
   No swap moves a fixed row, so each base makes up the `deficit` that rounding left before it.
   With few factors only near rows matter, and it may vary. */
static int draw_inset(const lhd_table *table, uint64_t *random, double *deficit) {
  double n = table->shape.n, centre = (n - 1) / 2;
  if (table->shape.k < 12) return (int)(0.5 + 0.211 * n * lhd_uniform(random));
  *deficit += (n * n - 1) / 12;
  int inset = (int)LHD_MAX(centre - sqrt(LHD_MAX(*deficit, 0)), 0);
  *deficit -= (centre - inset) * (centre - inset);
  return inset;
}

static void draw_free_base(const lhd_table *table, int inset, uint64_t *random, int32_t *shuffled,
                           uint16_t *out) {
  int n = table->shape.n, left = n;
  for (int level = 0; level < n; level++) shuffled[level] = level;
  /* Downwards, so that taking one level does not move those still to be taken. */
  for (int i = table->fixed - 1; i >= 0; i--) {
    int level = inset + (n - 1 - 2 * inset) * i / LHD_MAX(table->fixed - 1, 1);
    level = LHD_MIN(level, left - 1);
    int32_t taken = shuffled[level];
    shuffled[level] = shuffled[--left];
    shuffled[left] = taken;
  }
  lhd_shuffle(random, shuffled, left);
  lhd_shuffle(random, shuffled + left, table->fixed);
  for (int row = 0; row < n; row++) out[row] = (uint16_t)shuffled[row];
}

static void draw_mirrored_base(const lhd_table *table, uint64_t *random, int32_t *shuffled,
                               uint16_t *out) {
  int n = table->shape.n, half = table->shape.order / 2;
  for (int level = 0; level < n / 2; level++) shuffled[level] = level;
  lhd_shuffle(random, shuffled, n / 2);
  for (int i = 0; i < n / 2; i++) {
    int row = i / half * 2 * half + i % half;
    out[row] = (uint16_t)(lhd_below(random, 2) ? shuffled[i] : n - 1 - shuffled[i]);
    out[row + half] = (uint16_t)(n - 1 - out[row]);
  }
  if (table->fixed) out[n - 1] = (uint16_t)(n / 2);
}

int lhd_random_design(lhd_shape shape, uint64_t seed, int32_t *design) {
  lhd_table table;
  count_parts(&table, shape);
  uint16_t *levels = lhd_allocate((size_t)table.bases * shape.n, sizeof *levels);
  int32_t *shuffled = lhd_allocate(shape.n, sizeof *shuffled);
  int status = levels && shuffled ? 0 : LHD_NO_MEMORY;
  /* A mirrored base holds a fixed row at its centre, where the offset is zero. */
  double deficit_per_base =
      shape.mirrored * (shape.n * shape.n - 1.0) / 24 / LHD_MAX(table.free_bases, 1);
  double deficit = 0;
  for (int base = 0; base < table.bases && !status; base++) {
    uint16_t *out = levels + (size_t)base * shape.n;
    deficit += deficit_per_base;
    if (base < table.free_bases)
      draw_free_base(&table, draw_inset(&table, &seed, &deficit), &seed, shuffled, out);
    else
      draw_mirrored_base(&table, &seed, shuffled, out);
  }
  if (!status) lhd_table_expand(&table, levels, design);
  lhd_free(levels);
  lhd_free(shuffled);
  return status;
}
