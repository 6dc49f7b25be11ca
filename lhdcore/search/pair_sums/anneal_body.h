/* The body of anneal.h. Compiled once for each instruction set. */
#ifndef LHD_PAIR_SUMS_BODY_H
#define LHD_PAIR_SUMS_BODY_H

#include "search/pair_sums/products.h"
#include "support/schedule.h"

/* Each turn rounds the products in single precision, so they are computed afresh this often. */
enum { ROUNDS_PER_REFRESH = 24, PAIR_SWAPS_PER_CHECK = 2048 };

static const double PAIR_SWAP_TICKS = 16, PAIR_LANE_TICKS = 0.25, PAIR_TURN_TICKS = 1;

/* In this last share of the budget, the heat falls to nothing. */
static const double QUENCH = 0.15;

typedef struct {
  pair_table table;
  int32_t *levels, *run_at;
  double reach;
  int64_t priced;
} pair_search;

LHD_INLINE void trade(float *values, int a, int b) {
  float held = values[a];
  values[a] = values[b];
  values[b] = held;
}

/* Prices swaps in the open factor, and returns how many were made. */
LHD_INLINE int try_swaps(lhd_pair_form form, pair_search *search, int factor, int count, float heat,
                         uint64_t *seed) {
  const pair_table table = search->table;
  const lhd_blocks blocks = table.problem->blocks;
  int fixed = table.problem->fixed, free = table.problem->n - fixed, made = 0;
  int32_t *levels = search->levels + (size_t)factor * free, *run_at = search->run_at;
  size_t column = (size_t)factor * table.stride;
  uint64_t reach = (uint64_t)(search->reach * 256), state = *seed;
  for (int tried = 0; tried < count; tried++) {
    uint64_t bits = lhd_random(&state);
    int gap = 1 + (int)((bits >> 10 & 0xffffff) * reach >> 32);
    int from = (int)((bits >> 34) * (uint64_t)(free - gap) >> 30), to = from + gap;
    int low = run_at[from], high = run_at[to];
    if (!lhd_may_swap(blocks, low, high, from, to)) continue;
    float price = swap_price(form, &table, column, fixed + low, fixed + high);
    if (!(price < heat * lhd_allowances[bits % LHD_ALLOWANCES])) continue;
    trade(table.x + column, fixed + low, fixed + high);
    if (form != LHD_INVERSE_SQUARE) {
      trade(table.own + column, fixed + low, fixed + high);
      trade(table.single + column, fixed + low, fixed + high);
    }
    run_at[from] = high, run_at[to] = low, levels[low] = to, levels[high] = from;
    made++;
  }
  *seed = state;
  return made;
}

LHD_INLINE void anneal_form(lhd_pair_form form, pair_search *search,
                            const lhd_pair_schedule *schedule, uint64_t seed, lhd_budget *budget,
                            int32_t *best, double *least) {
  pair_table *table = &search->table;
  int n = table->problem->n, k = table->problem->k, free = n - table->problem->fixed;
  double turn_ticks = PAIR_TURN_TICKS * n * (table->stride + 16), used = 0;
  double swap_ticks = PAIR_SWAP_TICKS + PAIR_LANE_TICKS * table->stride;
  double cooling = lhd_log(schedule->heat[1] / schedule->heat[0]);
  for (int64_t turn = 0;; turn++) {
    int closing = (int)((turn + k - 1) % k), factor = (int)(turn % k);
    if (turn % (ROUNDS_PER_REFRESH * k) == 0) {
      double spread = refresh_products(form, table, closing);
      if (form != LHD_INVERSE_SQUARE) table->unit = 2 * table->slope * spread / n;
      else if (!turn) table->unit = turn_to(form, table, closing, closing) / free;
      lhd_spend(budget, turn_ticks * k / 3);
    }
    double energy = turn_to(form, table, closing, factor);
    if (!turn || energy < *least) {
      *least = energy;
      memcpy(best, search->levels, (size_t)k * free * sizeof *best);
    }
    if (used >= 1 || free < 2) return;
    used = lhd_spend(budget, turn_ticks);
    /* These products span many orders, so the heat follows the energy down. */
    double scale = form == LHD_INVERSE_SQUARE ? energy / free / table->unit : 1;
    for (int run = 0; run < free; run++) search->run_at[search->levels[(size_t)factor * free + run]] = run;
    for (int left = (int)(schedule->visit * free) + 1; left > 0 && used < 1;) {
      int count = LHD_MIN(left, PAIR_SWAPS_PER_CHECK);
      float heat = (float)(scale * schedule->heat[0] * lhd_exp(used * cooling));
      heat *= (float)LHD_MIN((1 - used) / QUENCH, 1);
      int made = try_swaps(form, search, factor, count, heat, &seed);
      double steered = lhd_steer_reach(search->reach, (double)made / count, schedule->accept);
      search->reach = LHD_MIN(LHD_MAX(steered, 2.5), free - 1);
      search->priced += count, left -= count;
      used = lhd_spend(budget, count * swap_ticks);
    }
    table->unit *= scale;
  }
}

static int64_t anneal_pairs(const lhd_pair_problem *problem, const lhd_pair_schedule *schedule,
                            uint64_t seed, lhd_budget *budget, int32_t *levels, double *energy) {
  size_t n = problem->n, k = problem->k, fixed = problem->fixed, free_runs = n - fixed;
  size_t stride = lhd_padded_floats(n);
  float *floats = lhd_allocate((3 * k + n + 2) * stride, sizeof(float));
  double *doubles = lhd_allocate((n + 2) * stride, sizeof(double));
  int32_t *integers = lhd_allocate((k + 1) * free_runs, sizeof(int32_t));
  pair_search search = {.priced = LHD_NO_MEMORY};
  if (floats && doubles && integers) {
    float *rest = floats + 3 * k * stride;
    search = (pair_search){
        {problem, (int)stride, (float)problem->slope, (float)problem->cross, floats,
         floats + k * stride, floats + 2 * k * stride, doubles, doubles + n * stride,
         doubles + (n + 1) * stride, rest, 1, rest + n * stride, rest + (n + 1) * stride},
        integers, integers + k * free_runs, LHD_MAX(free_runs / 3.0, 1), 0};
    memcpy(integers, levels, k * free_runs * sizeof *levels);
    for (size_t c = 0; c < k; c++)
      for (size_t i = 0; i < stride; i++) {
        /* Spare lanes copy the first run, so that their terms are finite. They weigh nothing. */
        size_t run = i < n ? i : 0;
        size_t slot = c * n + (run < fixed ? run : fixed + levels[c * free_runs + run - fixed]);
        search.table.x[c * stride + i] = problem->x[slot];
        search.table.own[c * stride + i] = problem->own[slot];
        search.table.single[c * stride + i] = problem->single[slot];
      }
    if (problem->form == LHD_POLYNOMIAL)
      anneal_form(LHD_POLYNOMIAL, &search, schedule, seed, budget, levels, energy);
    else if (problem->form == LHD_PAIRWISE)
      anneal_form(LHD_PAIRWISE, &search, schedule, seed, budget, levels, energy);
    else
      anneal_form(LHD_INVERSE_SQUARE, &search, schedule, seed, budget, levels, energy);
  }
  lhd_free(floats), lhd_free(doubles), lhd_free(integers);
  return search.priced;
}

const lhd_pair_annealer LHD_ON_THIS_PATH(lhd_pair_annealer) = {anneal_pairs};

#endif
