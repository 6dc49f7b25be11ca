/* Accepts or rejects the proposals of exchange.h. It keeps each run's part of the energy, so a
   proposal needs only one row of terms, and no n x n matrix is stored. Compiled once for each
   instruction set. */
#ifndef LHD_EXCHANGE_BODY_H
#define LHD_EXCHANGE_BODY_H

#include "energy/terms_body.h"
#include "search/exchange/exchange.h"
#include "support/random.h"

enum { PROPOSALS_PER_CHECK = 32 };

typedef struct {
  lhd_exchange_state *state;
  const lhd_proposals *proposals;
  float *energies;                 /* [run]: the terms of all its pairs, and its unary energy */
  float *proposed;                 /* [run]: its term with the proposal */
  float *removed;                  /* [run]: its term with the run that the proposal replaces */
  float *to_reference;             /* [reference point]: its term with one point */
  int32_t *strata;                 /* [factor]: of the proposal */
  double *old_values, *new_values; /* [correlated factor]: of the run, and of the proposal */
  double correlation_error, ticks;
} exchange_search;

/* The cost in ticks of one point's terms with all these runs. */
LHD_INLINE double row_ticks(const lhd_runs *runs) {
  double ticks_per_term = runs->form == LHD_DISTANCE         ? 0.06
                          : runs->form == LHD_INVERSE_SQUARE ? 0.08
                                                             : 0.11;
  return 25 + lhd_padded_floats(runs->n) * (0.1 + ticks_per_term * runs->k);
}

/* Fills a row with the energies of a point's pairs, and returns its least distance. The point
   stands for the new run `run`, unless that is -1. */
LHD_INLINE float pair_energies(exchange_search *self, const float *point, size_t step, int run,
                               float *row) {
  const lhd_exchange_state *state = self->state;
  int n = state->runs.n, is_distance = state->runs.form == LHD_DISTANCE;
  pair_terms(&state->runs, point, step, row);
  self->ticks += row_ticks(&state->runs);
  if (run >= 0) row[state->n_existing + run] = is_distance ? NO_PAIR : 0;
  if (!is_distance) return 0;
  int block = run < 0 ? 0 : state->margins.block[run];
  const float *weights = state->multipliers + block * state->runs.stride;
  vec_f32 least = splat_f32(NO_PAIR);
  for (int j = 0; j < (int)lhd_padded_floats(n); j += FLOATS) {
    vec_f32 distance = load_f32(row + j) * load_f32(weights + j);
    vec_f32 deficit = shortfall((float)self->proposals->target_distance, distance);
    least = min_f32(least, distance);
    store_f32(row + j, deficit * deficit);
  }
  return min_lane(least);
}

/* A point's part of a discrepancy that does not depend on the other runs:
   half its term with itself, less n times its mean term with the reference points. */
static float unary_energy(exchange_search *self, const float *point, size_t step) {
  const lhd_runs *reference = &self->state->reference;
  if (!reference->n) return 0;
  float product = 1, sum = 0, pairs = 0;
  for (int c = reference->k; c < reference->width; c++) {
    float term = 2 * point[c * step];
    product *= term, pairs += sum * term, sum += term;
  }
  pair_terms(reference, point, step, self->to_reference);
  self->ticks += row_ticks(reference);
  float mean = row_sum(self->to_reference, reference->n) / reference->n;
  return (reference->form == LHD_PAIRWISE ? pairs : product) / 2 - self->state->runs.n * mean;
}

static int repeats_a_run(exchange_search *self, const float *point) {
  lhd_runs runs = self->state->runs;
  runs.form = LHD_DISTANCE;
  pair_terms(&runs, point, 1, self->removed);
  return row_min(self->removed, runs.n) == 0;
}

/* The values of a point that are correlated. Its features lie `step` apart. */
static void fill_correlated_values(const lhd_exchange_state *state, const float *point, size_t step,
                                   const int32_t *strata, double *values) {
  for (int c = 0; c < state->correlations.k; c++)
    values[c] = state->by_rank && c < state->margins.k ? strata[c] : point[c * step];
}

LHD_INLINE float *point_of(const lhd_exchange_state *state, int run) {
  return state->runs.x + state->n_existing + run;
}

/* Runs are numbered from the first new one. An existing run has a negative number, and no
   strata. */
static void fill_correlated_values_of_run(const lhd_exchange_state *state, int run,
                                          double *values) {
  const int32_t *strata = state->margins.strata + (size_t)LHD_MAX(run, 0) * state->margins.k;
  fill_correlated_values(state, point_of(state, run), state->runs.stride, strata, values);
}

/* Computes all energies afresh, since updates leave rounding behind. */
static void recompute_energies(exchange_search *self, lhd_exchange_outcome *outcome) {
  lhd_exchange_state *state = self->state;
  const lhd_correlations *correlations = &state->correlations;
  int n = state->runs.n, n_existing = state->n_existing;
  outcome->margin_violation = (double)lhd_fill_margins(&state->margins, state->quantiles);
  outcome->energy = 0;
  memset(correlations->sums, 0, (correlations->k + 1) * correlations->k * sizeof(double));
  for (int run = state->by_rank ? 0 : -n_existing; run < n - n_existing; run++) {
    fill_correlated_values_of_run(state, run, self->old_values);
    lhd_accumulate_run(correlations, self->old_values, 1);
  }
  outcome->correlation_error = self->correlation_error =
      lhd_correlation_energy(correlations, self->old_values, self->old_values);
  for (int run = 0; run < n - n_existing; run++) {
    const float *point = point_of(state, run);
    if (isnan(state->unary_energies[run]))
      state->unary_energies[run] = unary_energy(self, point, state->runs.stride);
    outcome->nearest[run] = pair_energies(self, point, state->runs.stride, run, self->removed);
    double pairs = row_sum(self->removed, n), with_existing = 0;
    for (int j = 0; j < n_existing; j++) with_existing += self->removed[j];
    self->energies[n_existing + run] = (float)pairs + state->unary_energies[run];
    outcome->energy += (pairs + with_existing) / 2 + state->unary_energies[run];
  }
}

/* The run of the group whose removal saves most energy once the proposal is added; or -1. */
static int worst_run(exchange_search *self, int group) {
  const lhd_exchange_state *state = self->state;
  int worst = -1, n_existing = state->n_existing;
  float most = -INFINITY;
  for (int j = n_existing; j < state->runs.n; j++)
    if (self->energies[j] + self->proposed[j] > most && state->groups[j - n_existing] == group)
      worst = j - n_existing, most = self->energies[j] + self->proposed[j];
  self->ticks += state->runs.n - n_existing;
  return worst;
}

static void accept_proposal(exchange_search *self, int run, int proposal, float unary) {
  lhd_exchange_state *state = self->state;
  const lhd_runs *runs = &state->runs;
  int k = state->margins.k;
  pair_energies(self, point_of(state, run), runs->stride, run, self->removed);
  for (int j = 0; j < runs->n; j += FLOATS)
    store_f32(self->energies + j, load_f32(self->energies + j) + load_f32(self->proposed + j) -
                                      load_f32(self->removed + j));
  self->energies[state->n_existing + run] = row_sum(self->proposed, runs->n) + unary;
  state->unary_energies[run] = unary;
  for (int c = 0; c < runs->width; c++)
    point_of(state, run)[c * runs->stride] =
        self->proposals->points[(size_t)proposal * runs->width + c];
  for (int c = 0; c < k; c++)
    state->quantiles[(size_t)run * k + c] = self->proposals->quantiles[(size_t)proposal * k + c];
  lhd_margin_delta(&state->margins, run, self->strata, 1);
  lhd_accumulate_run(&state->correlations, self->old_values, -1);
  lhd_accumulate_run(&state->correlations, self->new_values, 1);
}

/* Returns the run that the proposal replaced, or -1. */
static int consider_proposal(exchange_search *self, int proposal, uint64_t *seed) {
  lhd_exchange_state *state = self->state;
  const lhd_proposals *proposals = self->proposals;
  const float *point = proposals->points + (size_t)proposal * state->runs.width;
  int run = proposals->parents[proposal], k = state->margins.k;
  int n_correlated = state->correlations.k;
  int replaces_worst = !k && !n_correlated;
  double threshold = proposals->temperature * lhd_thresholds[lhd_randbelow(seed, LHD_THRESHOLDS)];
  for (int c = 0; c < k; c++)
    self->strata[c] =
        lhd_stratum_of(&state->margins, c, proposals->quantiles[(size_t)proposal * k + c]);
  self->ticks += 20 + 25 * k;
  if (replaces_worst) {
    pair_energies(self, point, 1, -1, self->proposed);
    if ((run = worst_run(self, state->groups[run])) < 0) return -1;
  }
  int64_t margin_delta = lhd_margin_delta(&state->margins, run, self->strata, 0);
  if (margin_delta > 0) return -1;
  /* With blocks, a pair's distance is scaled by the `multipliers` of the replaced run's block. */
  if (!replaces_worst || state->margins.blocks > 1)
    pair_energies(self, point, 1, run, self->proposed);
  self->proposed[state->n_existing + run] = 0;
  fill_correlated_values_of_run(state, run, self->old_values);
  fill_correlated_values(state, point, 1, self->strata, self->new_values);
  double error = lhd_correlation_energy(&state->correlations, self->old_values, self->new_values);
  self->ticks += n_correlated * (10 + n_correlated);
  float unary = unary_energy(self, point, 1);
  double delta = (double)row_sum(self->proposed, state->runs.n) + unary -
                 self->energies[state->n_existing + run];
  delta += proposals->correlation_weight * (error - self->correlation_error);
  if (!(margin_delta < 0 || delta < threshold)) return -1;
  if (state->forbids_repeats && repeats_a_run(self, point)) return -1;
  accept_proposal(self, run, proposal, unary);
  self->correlation_error = error;
  return run;
}

static int exchange_runs(lhd_exchange_state *state, const lhd_proposals *proposals, uint64_t seed,
                         lhd_budget *budget, lhd_exchange_outcome *outcome) {
  size_t stride = state->runs.stride, n_new = state->runs.n - state->n_existing;
  size_t k = state->margins.k, n_correlated = state->correlations.k;
  /* The scratch arrays share three allocations, one for each type. */
  float *floats = lhd_allocate(3 * stride + state->reference.stride, sizeof(float));
  int32_t *integers = lhd_allocate((3 * n_new + 1) * k + 1, sizeof(int32_t));
  double *doubles = lhd_allocate((n_correlated + 5) * n_correlated + 1, sizeof(double));
  int status = floats && integers && doubles ? 0 : LHD_NO_MEMORY;
  if (!status) {
    exchange_search self = {state,
                            proposals,
                            floats,
                            floats + stride,
                            floats + 2 * stride,
                            floats + 3 * stride,
                            integers,
                            doubles,
                            doubles + n_correlated,
                            0,
                            0};
    state->margins.strata = integers + k;
    state->margins.excess = integers + (n_new + 1) * k;
    state->correlations.means = doubles + 2 * n_correlated;
    state->correlations.inverse_norms = doubles + 3 * n_correlated;
    state->correlations.sums = doubles + 4 * n_correlated;
    if (proposals->count) recompute_energies(&self, outcome);
    for (int proposal = 0; proposal < proposals->count; proposal++) {
      int run = consider_proposal(&self, proposal, &seed);
      if (run >= 0) outcome->accepted[run] = proposal;
      if (proposal % PROPOSALS_PER_CHECK) continue;
      double used = lhd_spend(budget, self.ticks);
      self.ticks = 0;
      if (used >= 1) break;
    }
    recompute_energies(&self, outcome);
    lhd_spend(budget, self.ticks);
  }
  lhd_free(floats), lhd_free(integers), lhd_free(doubles);
  return status;
}

const lhd_exchanger LHD_ON_THIS_PATH(lhd_exchanger) = {exchange_runs};

#endif
