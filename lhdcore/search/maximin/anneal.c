/* The outer loop of the maximin annealer.

   The energy is the sum over pairs of max(0, target - distance)^2, and a close pair is one under
   the target. The search runs in epochs of a few hundred swaps (sweep.h). Between epochs this file
   sets three controls from the schedule: the temperature; the target, so that the wanted number of
   pairs is close; and the reach, the most levels that a swap spans, so that the wanted share of
   swaps is accepted. It also keeps the design with the largest least distance, and charges the
   budget. table.h explains blocks, bases, lines and lanes. */
#include "search/maximin/anneal.h"

#include "search/maximin/audit.h"
#include "search/maximin/moves.h"

/* With fewer blocks, too many pairs have two moving rows for a rough delta to serve. */
enum { MIN_BLOCKS_TO_SCREEN = 5 };
/* The swaps for each row in a visit to one base. Longer visits save time but mix less. */
enum { VISIT_SWAPS_PER_ROW = 2 };
/* A short run shortens its visits, so that each base still gets this many. */
enum { MIN_VISITS_PER_BASE = 10 };
/* About how many blocks are sampled to find the first target. */
enum { SAMPLED_BLOCKS = 24 };
/* Under this temperature, the error of a delta taken halfway would outweigh the thermal noise. */
static const double MIN_TEMPERATURE_FOR_HALFWAY = 0.6;

typedef struct {
  lhd_table table;
  const lhd_moves *moves;
  lhd_budget *budget;
  lhd_sweep run;
  uint16_t *best_levels;  /* [base][row] */
  uint16_t *close_blocks; /* the blocks that have a close pair */
  int32_t best;           /* the best design's distance, in the units of a lane */
  int visit, visit_left;  /* the length of a visit to one base, and what is left of it, in batches */
  int64_t fixed_distance; /* between the fixed rows, which no swap changes */
  double target, reach;
  /* The costs of reading a line, trying a swap, accepting one, and opening a base. */
  double line_ticks, try_ticks, accept_ticks, open_ticks;
  double pending_ticks;  /* work that is done, and not yet charged to the budget */
  double witness_credit; /* the ticks that may still go to looking for witnesses */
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
    self->try_ticks = 16 + pass * (self->run.halfway ? 0.5 : 0.9);
    self->accept_ticks = 30;
    self->open_ticks = 40 + table->blocks * (4 + 1.5 * lines);
    return;
  }
  int order = table->shape.order;
  double block_lines = ceil(order * (table->narrow ? 2.0 : 4.0) / LHD_LINE);
  double correction = 28 + (table->doubled ? 8 : 20) * block_lines;
  double slowness = table_bytes > 1e6 ? 4 : table_bytes > 3e4 ? 2 : 1;
  self->try_ticks = 30 + pass + (self->run.screens ? 0 : correction);
  self->accept_ticks = 110 + pass + correction;
  if (!table->doubled)
    self->accept_ticks += LHD_MIN(2 * order, 12) * table->blocks * slowness + 4 * order;
}

/* Marks the lanes that hold no pair. */
static void finish_line(lhd_table *table, int block) {
  int bytes = table->narrow ? 2 : 4;
  char *line = line_of(table, block);
  set_lane(table->narrow, line + block * table->line_block, table->far);
  for (int other = 0; other < table->blocks && table->doubled; other++)
    for (int at = other == block ? table->within_used : table->shape.order * bytes;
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
      self->pending_ticks += column_ticks * table->shape.k * (end - first) / table->bases;
      if (self->pending_ticks < 1e5) continue;
      if (lhd_spend(self->budget, self->pending_ticks) >= 1) return 0;
      self->pending_ticks = 0;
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
  self->pending_ticks += ticks;
  self->witness_credit -= ticks;
}

/* Lists the blocks that have close pairs, and moves the target towards `close_pairs` a row. */
static void steer_target(annealer *self, double close_pairs, double gain) {
  lhd_table *table = &self->table;
  self->target = LHD_CLAMP(self->target, self->best + 1.0, table->ceiling);
  self->run.target = (int32_t)(self->target + 0.5);
  lhd_close_pairs close =
      self->moves->count_close_pairs(table, self->run.target, self->close_blocks);
  self->pending_ticks += 100 + 1.3 * table->blocks * self->line_ticks;
  self->run.close_block_count = (uint32_t)LHD_MAX(close.blocks, 1);
  if (close.pairs)
    self->target += gain * lhd_target_step((double)close.pairs, close.shortfall,
                                           close_pairs * table->blocks);
  else
    self->target += 1 + 0.002 * self->target;
}

/* Brackets the first target in a few scans of some blocks, so that even a short run starts well. */
static void find_target(annealer *self, double close_pairs) {
  double low = self->best, high = self->table.ceiling;
  lhd_table sample = self->table;
  sample.blocks = LHD_MIN(sample.blocks, SAMPLED_BLOCKS + sample.blocks / 16);
  for (int i = 0; i < 12 && high - low > 1 + 0.1 * (low - self->best); i++) {
    double middle = (low + high) / 2;
    lhd_close_pairs close =
        self->moves->count_close_pairs(&sample, (int32_t)middle, self->close_blocks);
    *(close.pairs > close_pairs * sample.blocks ? &high : &low) = middle;
    self->pending_ticks += sample.blocks * self->line_ticks;
  }
  self->target = high;
}

/* How long a plain design stays with one open base. */
static int batches_per_visit(const annealer *self) {
  double swaps = LHD_MIN(self->budget->ticks, 1e9 * self->budget->seconds) / self->try_ticks;
  swaps = LHD_MIN(swaps / (MIN_VISITS_PER_BASE * self->table.bases),
                  VISIT_SWAPS_PER_ROW * self->table.blocks);
  return (int)LHD_MAX(swaps, self->table.blocks / 2) / BATCH + 1;
}

/* A plain design's bases take turns to be open. */
static void open_next(annealer *self) {
  self->run.open_base = (self->run.open_base + 1) % self->table.bases;
  self->moves->open(&self->table, self->run.open_base);
  self->pending_ticks += self->open_ticks;
  self->visit_left = self->visit;
}

/* Returns how many swaps were accepted. */
static int64_t try_swaps(annealer *self, int batches) {
  lhd_sweep *run = &self->run;
  run->accepted = 0;
  self->witness_credit += batches * BATCH * self->try_ticks / 4;
  for (int batch = 0; batch < batches && !self->at_goal; batch++) {
    if (self->table.open && !self->visit_left) open_next(self);
    self->visit_left -= self->table.open != NULL;
    self->moves->draw(&self->table, run);
    for (int i = 0; i < BATCH; i++) {
      /* On large tables new bests come so often that looking for each would take all the time. */
      run->witness_limit = self->witness_credit > 0 ? self->best : INT32_MAX;
      i = self->moves->try_swaps(&self->table, run, i);
      if (i < BATCH) find_witness(self);
    }
  }
  self->pending_ticks += batches * BATCH * self->try_ticks + run->accepted * self->accept_ticks;
  return run->accepted;
}

/* Scales the schedule's temperature to the energy, and chooses how deltas are computed. */
static void set_temperature(annealer *self, double temperature) {
  const lhd_table *table = &self->table;
  /* One level changes an L1 distance by 1, and a squared one by twice a typical gap. */
  double step_squared = table->shape.power == 1 ? table->stretch * table->stretch
                                                : 4.0 * self->run.target / table->unit / table->shape.k;
  self->run.temperature = (float)(step_squared * temperature);
  int halfway = table->open && table->stretch % 2 == 0 && temperature > MIN_TEMPERATURE_FOR_HALFWAY;
  if (halfway == self->run.halfway) return;
  self->run.halfway = halfway;
  set_costs(self);
}

static void search(annealer *self, const lhd_schedule *schedule, lhd_anneal_stats *stats) {
  lhd_table *table = &self->table;
  find_witness(self);
  find_target(self, schedule->close_pairs[0]);
  double begun = lhd_spend(self->budget, self->pending_ticks), used = begun;
  self->reach += 2 + sqrt(schedule->temperature[0]);
  for (int epoch = 0; used < 1 && !self->at_goal; epoch++) {
    double along = (used - begun) / (1 - begun);
    self->pending_ticks = 0;
    steer_target(self, lhd_control(schedule->close_pairs, schedule->bend, along), 0.5);
    set_temperature(self, lhd_control(schedule->temperature, schedule->bend, along));
    int safe = lhd_table_safe_reach(table, self->run.target);
    self->reach = LHD_MIN(LHD_MAX(self->reach, 1.5), safe);
    self->run.reach_256ths = (uint32_t)(self->reach * 256);
    int batches = LHD_MIN(2 + epoch / 8, 16) + (epoch < 64 ? 2 : 8) * table->blocks / BATCH;
    int64_t accepted = try_swaps(self, batches);
    self->reach = lhd_steer_reach(self->reach, (double)accepted / (batches * BATCH),
                                  schedule->acceptance_rate);
    stats->tried += batches * BATCH;
    stats->accepted += accepted;
    used = lhd_spend(self->budget, self->pending_ticks);
    if (!table->exact) lhd_report(self->budget, best_distance(self));
  }
  find_witness(self);
}

int64_t lhd_anneal(lhd_shape shape, int may_round, const lhd_schedule *schedule, double reach,
                   uint64_t seed, lhd_budget *budget, int32_t *design, lhd_anneal_stats *stats) {
  annealer self = {.budget = budget, .reach = reach, .best = -1, .witness_credit = 2e4};
  int64_t result = lhd_table_open(&self.table, shape, may_round, design);
  self.best_levels = lhd_allocate((size_t)self.table.bases * shape.n, sizeof *self.best_levels);
  self.close_blocks = lhd_allocate(shape.n, sizeof *self.close_blocks);
  self.run = (lhd_sweep){.random = seed, .close_blocks = self.close_blocks};
  *stats = (lhd_anneal_stats){.exact = self.table.exact};
  if (result || !self.best_levels || !self.close_blocks) {
    result = LHD_NO_MEMORY;
  } else {
    int layout = shape.order == 1 ? PLAIN : self.table.doubled ? DOUBLED : COPIED;
    self.moves = &LHD_ACTIVE(lhd_all_moves)->of[self.table.form][layout];
    self.run.screens = layout == COPIED && self.table.blocks >= MIN_BLOCKS_TO_SCREEN;
    set_costs(&self);
    self.visit = self.visit_left = batches_per_visit(&self);
    self.pending_ticks =
        2000 + 8.0 * shape.n * shape.k + self.table.blocks * self.table.line_stride / 4.0;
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
  lhd_free(self.close_blocks);
  return result;
}
