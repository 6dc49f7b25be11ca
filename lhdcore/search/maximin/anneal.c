/* Steers the annealer: between short runs of swaps it sets the target, temperature and reach,
   and it keeps the best design. */
#include "search/maximin/anneal.h"

#include "search/maximin/audit.h"
#include "search/maximin/moves.h"

/* With fewer blocks, too many pairs have two moving rows for a rough price to serve. */
enum { LEAST_BLOCKS_TO_SCREEN = 5 };
/* The swaps for each row in a visit to one base. Longer visits save time but mix less. */
enum { VISIT_SWAPS_PER_ROW = 2, LEAST_ROUNDS = 10 };
enum { SAMPLED_BLOCKS = 24 };
/* Under this heat the error of a price taken halfway would outweigh the temperature. */
static const double LEAST_HEAT_FOR_HALFWAY = 0.6;

typedef struct {
  lhd_table table;
  const lhd_moves *moves;
  lhd_budget *budget;
  lhd_sweep run;
  uint16_t *best_levels, *crowded;
  int32_t best;
  int visit, visit_left; /* in batches */
  int64_t fixed_distance; /* between the fixed rows, which no swap changes */
  double target, reach;
  double line_ticks, price_ticks, make_ticks, turn_ticks;
  double unpaid, search_credit;
  int at_goal;
} annealer;

/* The cost model, fitted to the AVX2 path. */
static void set_costs(annealer *self) {
  const lhd_table *table = &self->table;
  double lines = (double)lhd_round_up(table->line_used, LHD_LINE) / LHD_LINE;
  double table_bytes = (double)table->blocks * table->line_stride;
  double pass = lines * (table_bytes > 1e6 ? 11 : 8) * (table->narrow ? 1 : 1.2);
  self->line_ticks = 8 + 2.2 * lines;
  if (table->open) {
    self->price_ticks = 16 + pass * (self->run.halfway ? 0.5 : 0.9);
    self->make_ticks = 30;
    self->turn_ticks = 40 + table->blocks * (4 + 1.5 * lines);
    return;
  }
  int order = table->shape.order;
  double block_lines = ceil(order * (table->narrow ? 2.0 : 4.0) / LHD_LINE);
  double correction = 28 + (table->doubled ? 8 : 20) * block_lines;
  double slowness = table_bytes > 1e6 ? 4 : table_bytes > 3e4 ? 2 : 1;
  self->price_ticks = 30 + pass + (self->run.screens ? 0 : correction);
  self->make_ticks = 110 + pass + correction;
  if (!table->doubled) self->make_ticks += LHD_MIN(2 * order, 12) * table->blocks * slowness + 4 * order;
}

/* Marks the lanes that hold no pair. */
static void finish_line(lhd_table *table, int block) {
  int bytes = table->narrow ? 2 : 4;
  char *line = line_of(table, block);
  set_lane(table->narrow, line + block * table->line_block, table->far);
  for (int other = 0; other < table->blocks && table->doubled; other++)
    for (int at = other == block ? table->own_used : table->shape.order * bytes;
         at < table->line_block; at += bytes)
      set_lane(table->narrow, line + other * table->line_block + at, table->far);
  for (int at = table->line_used; at < (int)lhd_round_up(table->line_used, LHD_LINE); at += bytes)
    set_lane(table->narrow, line + at, table->far);
}

/* Returns 0 if the budget ran out first. Takes a cache-sized batch of bases at a time. */
static int fill_table(annealer *self) {
  lhd_table *table = &self->table;
  double column_ticks = self->line_ticks * (table->open ? 0.5 : 1);
  int batch = (int)LHD_MAX(1, 200000 / table->view_base);
  for (int first = table->open != NULL; first < table->bases; first += batch) {
    int end = LHD_MIN(first + batch, table->bases);
    for (int block = 0; block < table->blocks; block++) {
      self->moves->fill(table, block, first, end);
      self->unpaid += column_ticks * table->shape.k * (end - first) / table->bases;
      if (self->unpaid < 1e5) continue;
      if (lhd_spend(self->budget, self->unpaid) >= 1) return 0;
      self->unpaid = 0;
    }
  }
  for (int block = 0; block < table->blocks; block++) finish_line(table, block);
  return 1;
}

static int64_t distance_among_fixed(const lhd_table *table, const int32_t *design) {
  int n = table->shape.n, k = table->shape.k;
  int64_t least = INT64_MAX;
  for (int i = n - table->fixed; i < n; i++)
    for (int j = i + 1; j < n; j++) {
      int64_t distance = 0;
      for (int c = 0; c < k; c++)
        distance += lhd_term(table->shape.power, design[(size_t)i * k + c] - design[(size_t)j * k + c]);
      least = LHD_MIN(least, distance);
    }
  return least;
}

static int64_t best_distance(const annealer *self) {
  return LHD_MIN((int64_t)(self->best * self->table.unit), self->fixed_distance);
}

/* No design beats the best while one pair, the witness, is as close as the best's closest. When
   the witness has moved apart, find another. If there is none, this design is the new best. */
static void find_witness(annealer *self) {
  lhd_table *table = &self->table;
  lhd_lane *witness = &self->run.witness;
  int visited = self->moves->closest(table, self->best, witness);
  double ticks = 40 + visited * self->line_ticks;
  int32_t least = distance_at(table->form, table, witness->block, witness->at);
  if (least > self->best) {
    size_t bytes = (size_t)table->bases * table->shape.n * sizeof *table->levels;
    memcpy(self->best_levels, table->levels, bytes);
    ticks += bytes / 8.0;
    self->best = least;
    if (table->exact) self->at_goal = lhd_report(self->budget, best_distance(self));
  }
  self->unpaid += ticks;
  self->search_credit -= ticks;
}

static void steer_target(annealer *self, double crowd, double gain) {
  lhd_table *table = &self->table;
  self->target = LHD_CLAMP(self->target, self->best + 1.0, table->ceiling);
  self->run.target = (int32_t)(self->target + 0.5);
  lhd_survey found = self->moves->survey(table, self->run.target, self->crowded);
  self->unpaid += 100 + 1.3 * table->blocks * self->line_ticks;
  self->run.crowded_count = (uint32_t)LHD_MAX(found.crowded, 1);
  if (found.pairs)
    self->target += gain * lhd_target_step((double)found.pairs, found.depth, crowd * table->blocks);
  else
    self->target += 1 + 0.002 * self->target;
}

/* Brackets the first target in a few surveys of some blocks, so that even a short run starts well. */
static void find_target(annealer *self, double crowd) {
  double low = self->best, high = self->table.ceiling;
  lhd_table sample = self->table;
  sample.blocks = LHD_MIN(sample.blocks, SAMPLED_BLOCKS + sample.blocks / 16);
  for (int i = 0; i < 12 && high - low > 1 + 0.1 * (low - self->best); i++) {
    double middle = (low + high) / 2;
    lhd_survey found = self->moves->survey(&sample, (int32_t)middle, self->crowded);
    *(found.pairs > crowd * sample.blocks ? &high : &low) = middle;
    self->unpaid += sample.blocks * self->line_ticks;
  }
  self->target = high;
}

static int batches_to_a_visit(const annealer *self) {
  double swaps = LHD_MIN(self->budget->ticks, 1e9 * self->budget->seconds) / self->price_ticks;
  swaps = LHD_MIN(swaps / (LEAST_ROUNDS * self->table.bases), VISIT_SWAPS_PER_ROW * self->table.blocks);
  return (int)LHD_MAX(swaps, self->table.blocks / 2) / BATCH + 1;
}

/* A plain design's bases take turns to be open. */
static void open_next(annealer *self) {
  self->run.open_base = (self->run.open_base + 1) % self->table.bases;
  self->moves->open(&self->table, self->run.open_base);
  self->unpaid += self->turn_ticks;
  self->visit_left = self->visit;
}

/* Returns how many swaps were made. */
static int64_t try_swaps(annealer *self, int batches) {
  lhd_sweep *run = &self->run;
  run->made = 0;
  self->search_credit += batches * BATCH * self->price_ticks / 4;
  for (int batch = 0; batch < batches && !self->at_goal; batch++) {
    if (self->table.open && !self->visit_left) open_next(self);
    self->visit_left -= self->table.open != NULL;
    self->moves->draw(&self->table, run);
    for (int i = 0; i < BATCH; i++) {
      /* On large tables new bests come so often that looking for each would take all the time. */
      run->watched = self->search_credit > 0 ? self->best : INT32_MAX;
      i = self->moves->try_swaps(&self->table, run, i);
      if (i < BATCH) find_witness(self);
    }
  }
  self->unpaid += batches * BATCH * self->price_ticks + run->made * self->make_ticks;
  return run->made;
}

static void set_heat(annealer *self, double heat) {
  const lhd_table *table = &self->table;
  /* One level changes an L1 distance by 1, and a squared one by twice a typical gap. */
  double step_squared = table->shape.power == 1 ? table->stretch * table->stretch
                                                : 4.0 * self->run.target / table->unit / table->shape.k;
  self->run.temperature = (float)(step_squared * heat);
  int halfway = table->open && table->stretch % 2 == 0 && heat > LEAST_HEAT_FOR_HALFWAY;
  if (halfway == self->run.halfway) return;
  self->run.halfway = halfway;
  set_costs(self);
}

static void search(annealer *self, const lhd_schedule *schedule, lhd_anneal_stats *stats) {
  lhd_table *table = &self->table;
  find_witness(self);
  find_target(self, schedule->crowd[0]);
  double begun = lhd_spend(self->budget, self->unpaid), used = begun;
  self->reach += 2 + sqrt(schedule->heat[0]);
  for (int epoch = 0; used < 1 && !self->at_goal; epoch++) {
    double along = (used - begun) / (1 - begun);
    self->unpaid = 0;
    steer_target(self, lhd_control(schedule->crowd, schedule->bend, along), 0.5);
    set_heat(self, lhd_control(schedule->heat, schedule->bend, along));
    int safe = lhd_table_safe_reach(table, self->run.target);
    self->reach = LHD_MIN(LHD_MAX(self->reach, 1.5), safe);
    self->run.reach_256ths = (uint32_t)(self->reach * 256);
    int batches = LHD_MIN(2 + epoch / 8, 16) + (epoch < 64 ? 2 : 8) * table->blocks / BATCH;
    int64_t made = try_swaps(self, batches);
    self->reach = lhd_steer_reach(self->reach, (double)made / (batches * BATCH), schedule->accept);
    stats->priced += batches * BATCH;
    stats->made += made;
    used = lhd_spend(self->budget, self->unpaid);
    if (!table->exact) lhd_report(self->budget, best_distance(self));
  }
  find_witness(self);
}

int64_t lhd_anneal(lhd_shape shape, int may_round, const lhd_schedule *schedule, double reach,
                   uint64_t seed, lhd_budget *budget, int32_t *design, lhd_anneal_stats *stats) {
  annealer self = {.budget = budget, .reach = reach, .best = -1, .search_credit = 2e4};
  int64_t result = lhd_table_open(&self.table, shape, may_round, design);
  self.best_levels = lhd_allocate((size_t)self.table.bases * shape.n, sizeof *self.best_levels);
  self.crowded = lhd_allocate(shape.n, sizeof *self.crowded);
  self.run = (lhd_sweep){.random = seed, .crowded = self.crowded};
  *stats = (lhd_anneal_stats){.exact = self.table.exact};
  if (result || !self.best_levels || !self.crowded) {
    result = LHD_NO_MEMORY;
  } else {
    int layout = shape.order == 1 ? PLAIN : self.table.doubled ? DOUBLED : COPIED;
    self.moves = &LHD_ACTIVE(lhd_all_moves)->of[self.table.form][layout];
    self.run.screens = layout == COPIED && self.table.blocks >= LEAST_BLOCKS_TO_SCREEN;
    set_costs(&self);
    self.visit = self.visit_left = batches_to_a_visit(&self);
    self.unpaid = 2000 + 8.0 * shape.n * shape.k + self.table.blocks * self.table.line_stride / 4.0;
    self.fixed_distance = distance_among_fixed(&self.table, design);
    result = LHD_UNMEASURED;
    if (fill_table(&self)) {
      search(&self, schedule, stats);
      lhd_table_expand(&self.table, self.best_levels, design);
      result = best_distance(&self);
      if (LHD_AUDIT && (self.run.audit_failed || !lhd_audit_table(&self.table)))
        result = LHD_AUDIT_FAILED;
    }
  }
  lhd_table_close(&self.table);
  lhd_free(self.best_levels);
  lhd_free(self.crowded);
  return result;
}
