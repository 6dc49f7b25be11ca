/* The body of anneal.h. Compiled once for each instruction set. */
#ifndef LHD_PAIR_SUMS_BODY_H
#define LHD_PAIR_SUMS_BODY_H

#include "search/pair_sums/inverse_squares.h"
#include "search/pair_sums/polynomials.h"
#include "support/schedule.h"

/* Each turn rounds the products in single precision, so they are computed afresh this often. */
enum { ROUNDS_PER_REFRESH = 24, PAIR_SWAPS_PER_CHECK = 2048, SWAPS_PER_GAP = 24 };

/* In this last share of the budget, the heat falls to nothing. */
static const double QUENCH = 0.15;

typedef struct {
  pair_table table;
  int32_t *levels;
  double reach;
  int next_level;
  int64_t priced;
} pair_search;

/* Gives a factor's runs the values of their levels. */
static void place_runs(pair_search *search, int factor) {
  const pair_table *table = &search->table;
  const lhd_pair_problem *problem = table->problem;
  size_t n = problem->n, fixed = problem->fixed, column = (size_t)factor * table->stride;
  const int32_t *levels = search->levels + factor * (n - fixed);
  for (size_t i = 0; i < (size_t)table->stride; i++) {
    /* Spare lanes copy the first run, so that their terms are finite. They weigh nothing. */
    size_t run = i < n ? i : 0, slot = factor * n + (run < fixed ? run : fixed + levels[run - fixed]);
    table->x[column + i] = problem->x[slot];
    table->own[column + i] = problem->own[slot];
    table->single[column + i] = problem->single[slot];
  }
}

/* Free slots rise already, so only the fixed ones are compared with the others. */
static void find_positions(const lhd_pair_problem *problem, int factor, int32_t *positions) {
  int n = problem->n, fixed = problem->fixed;
  const float *x = problem->x + (size_t)factor * n;
  for (int slot = 0; slot < n; slot++) {
    int below = LHD_MAX(slot - fixed, 0);
    for (int other = 0; other < (slot < fixed ? n : fixed); other++)
      below += other < slot ? x[other] <= x[slot] : x[other] < x[slot];
    positions[slot] = below;
  }
}

/* Puts the factor `closing` back in the products and takes `opening` out. Returns the energy. */
LHD_INLINE double turn_to(lhd_pair_form form, pair_search *search, int closing, int opening) {
  pair_table *table = &search->table;
  int n = table->problem->n, fixed = table->problem->fixed;
  const int32_t *levels = search->levels + (size_t)opening * (n - fixed);
  const int32_t *positions = table->positions + (size_t)opening * n;
  for (int run = 0; run < n; run++)
    table->run_at[positions[run < fixed ? run : fixed + levels[run - fixed]]] = run;
  return form == LHD_INVERSE_SQUARE ? turn_inverse_squares(table, closing, opening)
                                    : turn_polynomials(form, table, closing, opening);
}

/* The levels from `first` to before `end`, each with the one that is `gap` above it. */
typedef struct {
  ptrdiff_t first, end, gap;
} level_pairs;

/* Returns the swaps made. A design `is_plain` if it has no fixed runs and no blocks. */
LHD_INLINE int sweep_levels(int is_maxpro, int is_plain, const pair_table *shared, int factor,
                            level_pairs pairs, double heat, uint64_t bits) {
  const pair_table table = *shared;
  const lhd_blocks blocks = table.problem->blocks;
  int fixed = table.problem->fixed, made = 0;
  const int32_t *positions = table.positions + (size_t)factor * table.problem->n + fixed;
  for (ptrdiff_t from = pairs.first, to = from + pairs.gap; from < pairs.end; from++, to++) {
    ptrdiff_t lower = is_plain ? from : positions[from], upper = is_plain ? to : positions[to];
    int low = table.run_at[lower], high = table.run_at[upper];
    if (!is_plain && !lhd_may_swap(blocks, low - fixed, high - fixed, (int)from, (int)to)) continue;
    /* The top bits of a congruential generator are random enough for so few draws. */
    bits *= 0xd1342543de82ef95u;
    double allowed = heat * lhd_thresholds[(bits >> 32) * LHD_THRESHOLDS >> 32];
    if (!(is_maxpro ? swap_inverse_squares(&table, factor, low, high, allowed)
                    : swap_polynomials(&table, lower, upper, allowed)))
      continue;
    table.run_at[lower] = high, table.run_at[upper] = low;
    made++;
  }
  return made;
}

/* Prices about `count` swaps in the open factor, and steers the reach. Returns their ticks.

   Levels are taken in order, which misses none, and a gap is kept for a while, so that the CPU
   foresees its loops. If this were inlined, the sweep would run short of registers. */
static __attribute__((noinline)) double try_swaps(pair_search *search, int factor, int count,
                                                  double heat, double accept, uint64_t *seed) {
  const pair_table *table = &search->table;
  const lhd_pair_problem *problem = table->problem;
  int free = problem->n - problem->fixed, is_maxpro = problem->form == LHD_INVERSE_SQUARE;
  int is_plain = !problem->fixed && !problem->blocks.of_run;
  double tried = 0, made = 0, gaps = 0, ticks = 60;
  while (tried < count) {
    uint64_t bits = lhd_random(seed) | 1;
    int gap = 1 + (int)((bits >> 40) * (uint64_t)(search->reach * 256) >> 32);
    int first = search->next_level + gap < free ? search->next_level : 0;
    search->next_level = LHD_MIN(first + SWAPS_PER_GAP, free - gap);
    level_pairs pairs = {first, search->next_level, gap};
    made += is_maxpro  ? sweep_levels(1, 0, table, factor, pairs, heat, bits)
            : is_plain ? sweep_levels(0, 1, table, factor, pairs, heat, bits)
                       : sweep_levels(0, 0, table, factor, pairs, heat, bits);
    tried += search->next_level - first, gaps += (search->next_level - first) * (double)gap;
    ticks += 20;
  }
  double steered = lhd_steer_reach(search->reach, made / tried, accept);
  search->reach = LHD_MIN(LHD_MAX(steered, 2.5), free - 1);
  search->priced += (int64_t)tried;
  if (is_maxpro) return ticks + tried * (14 + 0.31 * table->stride);
  /* A large table is far from the CPU, and the runs between two are scattered over its rows. */
  double passing = (1.4 + LHD_MIN(table->stride / 400.0, 2)) * problem->n / free;
  double making = 20 + 0.18 * table->stride * (table->cross != 0);
  return ticks + 9 * tried + passing * gaps + making * made;
}

/* Gives the open factor's runs the levels and values of their positions. */
static void end_visit(pair_search *search, int factor) {
  const pair_table *table = &search->table;
  size_t n = table->problem->n, fixed = table->problem->fixed;
  int32_t *levels = search->levels + factor * (n - fixed);
  for (size_t slot = fixed; slot < n; slot++)
    levels[table->run_at[table->positions[factor * n + slot]] - fixed] = (int32_t)(slot - fixed);
  place_runs(search, factor);
}

LHD_INLINE void anneal_form(lhd_pair_form form, pair_search *search,
                            const lhd_pair_schedule *schedule, uint64_t seed, lhd_budget *budget,
                            int32_t *best, double *least) {
  pair_table *table = &search->table;
  int n = table->problem->n, k = table->problem->k, free = n - table->problem->fixed;
  double turn_ticks = 0.55 * n * (table->stride + (form == LHD_INVERSE_SQUARE ? 16 : 40)), used = 0;
  double cooling = lhd_log(schedule->heat[1] / schedule->heat[0]);
  *least = INFINITY;
  for (int64_t turn = 0;; turn++) {
    int closing = (int)((turn + k - 1) % k), factor = (int)(turn % k);
    if (turn % (ROUNDS_PER_REFRESH * k) == 0) {
      double spread = refresh_products(form, table, closing, budget);
      if (!spread) return;
      if (form != LHD_INVERSE_SQUARE) table->unit = 2 * table->slope * spread / n;
      else if (!turn) table->unit = turn_to(form, search, closing, closing) / free;
      lhd_spend(budget, 0.6 * turn_ticks * k);
    }
    double energy = turn_to(form, search, closing, factor);
    if (!turn || energy < *least) {
      *least = energy;
      memcpy(best, search->levels, (size_t)k * free * sizeof *best);
    }
    if (used >= 1 || free < 2) return;
    used = lhd_spend(budget, turn_ticks);
    /* These products span many orders, so the heat follows the energy down. */
    double unit = form == LHD_INVERSE_SQUARE ? energy / free : table->unit;
    for (int left = (int)(schedule->visit * free) + 1; left > 0 && used < 1;) {
      int count = LHD_MIN(left, PAIR_SWAPS_PER_CHECK);
      double heat = unit * schedule->heat[0] * lhd_exp(used * cooling);
      heat *= LHD_MIN((1 - used) / QUENCH, 1);
      used = lhd_spend(budget, try_swaps(search, factor, count, heat, schedule->accept, &seed));
      left -= count;
    }
    end_visit(search, factor);
    table->unit = unit;
  }
}

static int64_t anneal_pairs(const lhd_pair_problem *problem, const lhd_pair_schedule *schedule,
                            uint64_t seed, lhd_budget *budget, int32_t *levels, double *energy) {
  size_t n = problem->n, k = problem->k, free_runs = n - problem->fixed, stride = lhd_padded_floats(n);
  size_t wide_rows = problem->form == LHD_INVERSE_SQUARE ? n : 1;
  float *floats = lhd_allocate((3 * k + n + 5) * stride, sizeof(float));
  double *doubles = lhd_allocate((wide_rows + 2) * stride, sizeof(double));
  int32_t *integers = lhd_allocate(k * free_runs + (k + 1) * n, sizeof(int32_t));
  run_terms *terms = lhd_allocate(2 * n, sizeof(run_terms));
  pair_search search = {.priced = LHD_NO_MEMORY};
  if (floats && doubles && integers && terms) {
    float *rows = floats + (3 * k + n) * stride;
    pair_table table = {
        .problem = problem, .stride = (int)stride, .unit = 1,
        .slope = (float)problem->slope, .cross = (float)problem->cross,
        .x = floats, .own = floats + k * stride, .single = floats + 2 * k * stride,
        .rest = floats + 3 * k * stride, .row = rows, .x_at = rows + 2 * stride,
        .position_of = rows + 3 * stride, .slopes = rows + 4 * stride,
        .selves = doubles, .singles = doubles + stride, .wide = doubles + 2 * stride,
        .run_at = integers + k * free_runs, .positions = integers + k * free_runs + n,
        .terms_at = terms, .weights = terms + n};
    search = (pair_search){table, integers, LHD_MAX(free_runs / 6.0, 1), 0, 0};
    memcpy(integers, levels, k * free_runs * sizeof *levels);
    for (size_t lane = n; lane < stride; lane++) table.position_of[lane] = NAN;
    for (int c = 0; c < problem->k; c++)
      place_runs(&search, c), find_positions(problem, c, table.positions + c * n);
    if (problem->form == LHD_POLYNOMIAL)
      anneal_form(LHD_POLYNOMIAL, &search, schedule, seed, budget, levels, energy);
    else if (problem->form == LHD_PAIRWISE)
      anneal_form(LHD_PAIRWISE, &search, schedule, seed, budget, levels, energy);
    else
      anneal_form(LHD_INVERSE_SQUARE, &search, schedule, seed, budget, levels, energy);
  }
  lhd_free(floats), lhd_free(doubles), lhd_free(integers), lhd_free(terms);
  return search.priced;
}

const lhd_pair_annealer LHD_ON_THIS_PATH(lhd_pair_annealer) = {anneal_pairs};

#endif
