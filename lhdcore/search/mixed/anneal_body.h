/* The body of anneal.h. Compiled once for each instruction set. */
#ifndef LHD_MIXED_BODY_H
#define LHD_MIXED_BODY_H

#include "search/mixed/distances.h"
#include "energy/evenness.h"

/* By this share of the budget, all factors have the heat of the finest, and the strict counts may
   no longer grow uneven. Their cost grows from the first figure by so many powers of e. */
static const double SETTLED = 0.6, FIRST_STRICTNESS = 0.5, STRICTNESS_GROWTH = 7, SOFT_COST = 1.5;
static const double NO_CHANGE = 1e-4;

typedef struct {
  mixed_table table;
  evenness even;
  int32_t *levels, *row_at, *crowded; /* the first two are [factor][width - fixed] */
  float *heats;
  double reach, unevenness;
  int64_t priced;
} mixed_search;

/* Returns the ticks spent. */
LHD_INLINE double sweep_mixed(int power, mixed_search *self, int crowded, double strictness,
                              double accept, uint64_t *seed) {
  const mixed_table *table = &self->table;
  const lhd_mixed_problem *problem = table->problem;
  int fixed = problem->fixed, free = problem->n - fixed, rows = problem->width - fixed;
  int tries = 32 + 3 * LHD_MIN(free, 1000), priced = 0, made = 0;
  for (int try = 0; try < tries; try++) {
    int c = problem->first_moved + lhd_below(seed, problem->moved);
    int a = crowded && try % 4 ? self->crowded[lhd_below(seed, crowded)] : fixed + lhd_below(seed, free);
    int32_t *levels = self->levels + (size_t)c * rows, *row_at = self->row_at + (size_t)c * rows;
    uint64_t bits = lhd_random(seed);
    int reach = (int)LHD_MIN(self->reach * problem->reaches[c] + 0.5, problem->slot_counts[c]);
    int gap = 1 + (int)((bits >> 32) * reach >> 32), from = levels[a - fixed];
    int to = bits & LHD_THRESHOLDS ? from + gap : from - gap;
    if (to < 0 || to >= problem->slot_counts[c]) continue;
    int b = fixed + row_at[to], b_is_run = b < problem->n;
    float *x = table->x + c * table->stride;
    if (x[a] == x[b] || !lhd_may_swap(problem->blocks, a, b, from, to)) continue;
    uneven counts = unevenness_delta(&self->even, c, a, b, b_is_run);
    if (counts.strict > NO_CHANGE && isinf(strictness)) continue;
    double rise = move_price(power, table, c, a, b) + (b_is_run ? move_price(power, table, c, b, a) : 0);
    rise = rise / self->heats[c] + SOFT_COST * counts.soft;
    rise += fabs(counts.strict) > NO_CHANGE ? strictness * counts.strict : 0;
    priced++;
    if (!(rise < lhd_thresholds[bits % LHD_THRESHOLDS])) continue;
    move_run(power, table, c, a, b);
    if (b_is_run) move_run(power, table, c, b, a);
    int label = self->even.labels[(size_t)a * problem->k + c];
    relabel(&self->even, c, a, self->even.labels[(size_t)b * problem->k + c], 1);
    relabel(&self->even, c, b, label, b_is_run);
    float held = x[a];
    x[a] = x[b], x[b] = held;
    levels[a - fixed] = to, levels[b - fixed] = from, row_at[to] = a - fixed, row_at[from] = b - fixed;
    self->unevenness += counts.strict;
    made++;
  }
  double steered = lhd_steer_reach(self->reach, (made + accept) / (priced + 1.0), accept);
  self->reach = LHD_CLAMP(steered, 1.5, rows);
  self->priced += priced;
  return 100 + (14 + 1.5 * problem->k * (problem->label_count > 0)) * tries +
         (25 + 0.6 * table->lanes) * priced + (20 + 0.4 * table->lanes + 1.5 * free) * made;
}

LHD_INLINE void set_heats(int power, mixed_search *self, double heat, double used) {
  const lhd_mixed_problem *problem = self->table.problem;
  const float *steps = problem->steps + problem->first_moved;
  float finest = steps[0];
  for (int c = 0; c < problem->moved; c++) finest = LHD_MIN(finest, steps[c]);
  heat *= (double)finest * finest * (power == 1 ? 1 : 4 * self->table.target / problem->k);
  for (int c = 0; c < problem->k; c++) {
    double coarseness = lhd_log(problem->steps[c] / finest) * LHD_MAX(1 - used / SETTLED, 0);
    self->heats[c] = (float)(heat * lhd_exp(coarseness) + 1e-30);
  }
}

LHD_INLINE void run_mixed(int power, mixed_search *self, const lhd_schedule *plan, uint64_t seed,
                          lhd_budget *budget, int32_t *best, double merit[2]) {
  mixed_table *table = &self->table;
  const lhd_mixed_problem *problem = table->problem;
  int free = problem->n - problem->fixed;
  size_t bytes = (size_t)problem->k * (problem->width - problem->fixed) * sizeof *best;
  merit[0] = self->unevenness, merit[1] = 0;
  for (int run = problem->fixed; run < problem->n; run++) {
    real_distances(power, table->x, table->stride, problem->n, problem->k, problem->caps,
                   table->x + run, table->stride, distances_of(table, run));
    distances_of(table, run)[run] = NO_PAIR;
    if (lhd_spend(budget, 0.15 * problem->k * table->lanes) >= 1) return;
  }
  for (double used = 0;;) {
    mixed_survey found = survey_runs(table, self->crowded);
    int as_even = self->unevenness < merit[0] + NO_CHANGE;
    if (self->unevenness < merit[0] - NO_CHANGE || (as_even && found.least >= merit[1])) {
      merit[0] = self->unevenness, merit[1] = LHD_MAX(found.least, 0);
      memcpy(best, self->levels, bytes);
      lhd_report(budget, (int64_t)merit[1]);
    }
    if (used >= 1) return;
    double wanted = lhd_control(plan->crowd, plan->bend, used) * free;
    if (found.pairs) table->target += (float)(0.5 * lhd_target_step(found.pairs, found.depth, wanted));
    table->target = (float)LHD_MAX(table->target, 1.004 * found.least + 0.5);
    set_heats(power, self, lhd_control(plan->heat, plan->bend, used), used);
    double strictness =
        used < SETTLED ? FIRST_STRICTNESS * lhd_exp(STRICTNESS_GROWTH * used / SETTLED) : INFINITY;
    double ticks = sweep_mixed(power, self, found.crowded, strictness, plan->accept, &seed);
    used = LHD_MIN(lhd_spend(budget, ticks + 40 * problem->k + free * (8 + 0.15 * table->lanes)), 1);
  }
}

static void lay_out_mixed(mixed_search *self, const int32_t *levels) {
  const lhd_mixed_problem *problem = self->table.problem;
  size_t k = problem->k, width = problem->width, fixed = problem->fixed, rows = width - fixed;
  memcpy(self->levels, levels, k * rows * sizeof *levels);
  for (size_t c = 0; c < k; c++)
    for (size_t row = 0; row < width; row++) {
      size_t slot = row < fixed ? row : fixed + levels[c * rows + row - fixed];
      self->table.x[c * self->table.stride + row] = problem->x[c * width + slot];
      self->even.labels[row * k + c] = problem->labels[c * width + slot];
      if (row >= fixed) self->row_at[c * rows + slot - fixed] = (int32_t)(row - fixed);
    }
  self->unevenness = problem->label_count ? count_labels(&self->even, problem->n) : 0;
}

static int64_t anneal_mixed(const lhd_mixed_problem *problem, const lhd_schedule *schedule,
                            uint64_t seed, lhd_budget *budget, int32_t *levels, double merit[2]) {
  size_t n = problem->n, k = problem->k, width = problem->width, rows = width - problem->fixed;
  size_t free_runs = n - problem->fixed, labels = problem->label_count;
  size_t blocks = problem->blocks.of_run ? problem->blocks.of_run[n - 1] + 1 : 1;
  size_t stride = lhd_padded_floats(width);
  size_t lanes = lhd_padded_floats(n);
  float *floats = lhd_allocate(k * stride + (free_runs + blocks) * lanes + k, sizeof(float));
  int32_t *integers = lhd_allocate(2 * k * rows + n + width * k + labels * labels, sizeof(int32_t));
  int64_t priced = LHD_NO_MEMORY;
  if (floats && integers) {
    float *lines = floats + k * stride, *closeness = lines + free_runs * lanes;
    int32_t *crowded = integers + 2 * k * rows;
    mixed_search self = {
        {problem, stride, (int)lanes, floats, lines, closeness, 0},
        {problem->k, problem->label_count, problem->strict, problem->prices,
         crowded + n + width * k, crowded + n},
        integers, integers + k * rows, crowded, closeness + blocks * lanes, 1.5 + free_runs / 8.0,
        0, 0};
    for (size_t at = 0; at < blocks * lanes; at++)
      closeness[at] = at % lanes < n ? problem->closeness[at / lanes * n + at % lanes] : 1;
    lay_out_mixed(&self, levels);
    if (problem->power == 1)
      run_mixed(1, &self, schedule, seed, budget, levels, merit);
    else
      run_mixed(2, &self, schedule, seed, budget, levels, merit);
    priced = self.priced;
  }
  lhd_free(floats), lhd_free(integers);
  return priced;
}

const lhd_mixed_annealer LHD_ON_THIS_PATH(lhd_mixed_annealer) = {anneal_mixed};

#endif
