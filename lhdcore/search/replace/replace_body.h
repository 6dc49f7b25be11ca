/* The body of replace.h. Compiled once for each instruction set. */
#ifndef LHD_REPLACE_BODY_H
#define LHD_REPLACE_BODY_H

#include "energy/terms_body.h"
#include "search/replace/replace.h"
#include "support/random.h"

enum { OFFERS_PER_CHECK = 32 };

typedef struct {
  lhd_replaced *state;
  const lhd_offers *offers;
  float *energies, *offered, *lost, *far; /* a row each. The first is each run's, `alone` and all */
  int32_t *cells;
  double *old_scores, *new_scores, correlations, ticks;
} replace_search;

LHD_INLINE double row_ticks(const lhd_runs *runs) {
  double each = runs->form == LHD_DISTANCE ? 0.06 : runs->form == LHD_INVERSE_SQUARE ? 0.08 : 0.11;
  return 25 + lhd_padded_floats(runs->n) * (0.1 + each * runs->k);
}

/* Fills a row with the energies of a point's pairs, and returns its least distance. The point
   stands for the new run `run`, unless that is -1. */
LHD_INLINE float pair_energies(replace_search *self, const float *point, size_t step, int run,
                               float *row) {
  const lhd_replaced *state = self->state;
  int n = state->runs.n, is_distance = state->runs.form == LHD_DISTANCE;
  pair_terms(&state->runs, point, step, row);
  self->ticks += row_ticks(&state->runs);
  if (run >= 0) row[state->fixed + run] = is_distance ? NO_PAIR : 0;
  if (!is_distance) return 0;
  const float *weights = state->closeness + (run < 0 ? 0 : state->margins.block[run]) * state->runs.stride;
  vec_f32 least = fsplat(NO_PAIR);
  for (int j = 0; j < (int)lhd_padded_floats(n); j += FLOATS) {
    vec_f32 distance = fload(row + j) * fload(weights + j);
    vec_f32 depth = shortfall((float)self->offers->target, distance);
    least = flesser(least, distance);
    fstore(row + j, depth * depth);
  }
  return least_lane(least);
}

/* Half its term with itself, less n times its mean term with the reference points. */
static float energy_alone(replace_search *self, const float *point, size_t step) {
  const lhd_runs *reference = &self->state->reference;
  if (!reference->n) return 0;
  float product = 1, sum = 0, pairs = 0;
  for (int c = reference->k; c < reference->width; c++) {
    float term = 2 * point[c * step];
    product *= term, pairs += sum * term, sum += term;
  }
  pair_terms(reference, point, step, self->far);
  self->ticks += row_ticks(reference);
  float mean = row_total(self->far, reference->n) / reference->n;
  return (reference->form == LHD_PAIRWISE ? pairs : product) / 2 - self->state->runs.n * mean;
}

static int repeats_a_run(replace_search *self, const float *point) {
  lhd_runs runs = self->state->runs;
  runs.form = LHD_DISTANCE;
  pair_terms(&runs, point, 1, self->lost);
  return least_of(self->lost, runs.n) == 0;
}

static void fill_scores(const lhd_replaced *state, const float *point, size_t step,
                        const int32_t *cells, double *scores) {
  for (int c = 0; c < state->correlations.k; c++)
    scores[c] = state->by_rank && c < state->margins.k ? cells[c] : point[c * step];
}

LHD_INLINE float *point_of(const lhd_replaced *state, int run) {
  return state->runs.x + state->fixed + run;
}

/* A run that stays has a number under 0, and no cells. */
static void fill_scores_of_run(const lhd_replaced *state, int run, double *scores) {
  const int32_t *cells = state->margins.cells + (size_t)LHD_MAX(run, 0) * state->margins.k;
  fill_scores(state, point_of(state, run), state->runs.stride, cells, scores);
}

/* Computes all energies afresh, since updates leave rounding behind. */
static void survey_energies(replace_search *self, lhd_outcome *outcome) {
  lhd_replaced *state = self->state;
  const lhd_correlations *correlations = &state->correlations;
  int n = state->runs.n, fixed = state->fixed;
  outcome->margins = (double)lhd_count_margins(&state->margins, state->places);
  outcome->energy = 0;
  memset(correlations->sums, 0, (correlations->k + 1) * correlations->k * sizeof(double));
  for (int run = state->by_rank ? 0 : -fixed; run < n - fixed; run++) {
    fill_scores_of_run(state, run, self->old_scores);
    lhd_count_scores(correlations, self->old_scores, 1);
  }
  outcome->correlations = self->correlations =
      lhd_correlation_energy(correlations, self->old_scores, self->old_scores);
  for (int run = 0; run < n - fixed; run++) {
    const float *point = point_of(state, run);
    if (isnan(state->alone[run])) state->alone[run] = energy_alone(self, point, state->runs.stride);
    outcome->gaps[run] = pair_energies(self, point, state->runs.stride, run, self->lost);
    double pairs = row_total(self->lost, n), with_fixed = 0;
    for (int j = 0; j < fixed; j++) with_fixed += self->lost[j];
    self->energies[fixed + run] = (float)pairs + state->alone[run];
    outcome->energy += (pairs + with_fixed) / 2 + state->alone[run];
  }
}

/* The run of the group whose loss would save most, once the offer has come in; or -1. */
static int most_costly(replace_search *self, int group) {
  const lhd_replaced *state = self->state;
  int best = -1, fixed = state->fixed;
  float most = -INFINITY;
  for (int j = fixed; j < state->runs.n; j++)
    if (self->energies[j] + self->offered[j] > most && state->groups[j - fixed] == group)
      best = j - fixed, most = self->energies[j] + self->offered[j];
  self->ticks += state->runs.n - fixed;
  return best;
}

static void take_offer(replace_search *self, int run, int offer, float alone) {
  lhd_replaced *state = self->state;
  const lhd_runs *runs = &state->runs;
  int k = state->margins.k;
  pair_energies(self, point_of(state, run), runs->stride, run, self->lost);
  for (int j = 0; j < runs->n; j += FLOATS)
    fstore(self->energies + j,
           fload(self->energies + j) + fload(self->offered + j) - fload(self->lost + j));
  self->energies[state->fixed + run] = row_total(self->offered, runs->n) + alone;
  state->alone[run] = alone;
  for (int c = 0; c < runs->width; c++)
    point_of(state, run)[c * runs->stride] = self->offers->points[(size_t)offer * runs->width + c];
  for (int c = 0; c < k; c++)
    state->places[(size_t)run * k + c] = self->offers->places[(size_t)offer * k + c];
  lhd_move_in_margins(&state->margins, run, self->cells, 1);
  lhd_count_scores(&state->correlations, self->old_scores, -1);
  lhd_count_scores(&state->correlations, self->new_scores, 1);
}

/* Returns the run that the offer replaced, or -1. */
static int consider_offer(replace_search *self, int offer, uint64_t *seed) {
  lhd_replaced *state = self->state;
  const lhd_offers *offers = self->offers;
  const float *point = offers->points + (size_t)offer * state->runs.width;
  int run = offers->parents[offer], k = state->margins.k, scored = state->correlations.k;
  double allowed = offers->temperature * lhd_thresholds[lhd_below(seed, LHD_THRESHOLDS)];
  for (int c = 0; c < k; c++)
    self->cells[c] = lhd_cell_of(&state->margins, c, offers->places[(size_t)offer * k + c]);
  self->ticks += 20 + 25 * k;
  if (run < 0) {
    pair_energies(self, point, 1, -1, self->offered);
    if ((run = most_costly(self, offers->groups[offer])) < 0) return -1;
  }
  int64_t margins = lhd_move_in_margins(&state->margins, run, self->cells, 0);
  if (margins > 0) return -1;
  if (offers->parents[offer] >= 0 || state->margins.blocks > 1)
    pair_energies(self, point, 1, run, self->offered);
  self->offered[state->fixed + run] = 0;
  fill_scores_of_run(state, run, self->old_scores);
  fill_scores(state, point, 1, self->cells, self->new_scores);
  double correlations = lhd_correlation_energy(&state->correlations, self->old_scores, self->new_scores);
  self->ticks += scored * (10 + scored);
  float alone = energy_alone(self, point, 1);
  double change = (double)row_total(self->offered, state->runs.n) + alone - self->energies[state->fixed + run];
  change += offers->correlation_weight * (correlations - self->correlations);
  if (!(margins < 0 || change < allowed) || (state->distinct && repeats_a_run(self, point))) return -1;
  take_offer(self, run, offer, alone);
  self->correlations = correlations;
  return run;
}

static int replace_runs(lhd_replaced *state, const lhd_offers *offers, uint64_t seed,
                        lhd_budget *budget, lhd_outcome *outcome) {
  size_t stride = state->runs.stride, free_runs = state->runs.n - state->fixed;
  size_t k = state->margins.k, scored = state->correlations.k;
  float *floats = lhd_allocate(3 * stride + state->reference.stride, sizeof(float));
  int32_t *integers = lhd_allocate((3 * free_runs + 1) * k + 1, sizeof(int32_t));
  double *doubles = lhd_allocate((scored + 5) * scored + 1, sizeof(double));
  int status = floats && integers && doubles ? 0 : LHD_NO_MEMORY;
  if (!status) {
    replace_search self = {state, offers, floats, floats + stride, floats + 2 * stride,
                           floats + 3 * stride, integers, doubles, doubles + scored, 0, 0};
    state->margins.cells = integers + k, state->margins.excess = integers + (free_runs + 1) * k;
    state->correlations.means = doubles + 2 * scored, state->correlations.weights = doubles + 3 * scored;
    state->correlations.sums = doubles + 4 * scored;
    if (offers->count) survey_energies(&self, outcome);
    for (int offer = 0; offer < offers->count; offer++) {
      int run = consider_offer(&self, offer, &seed);
      if (run >= 0) outcome->taken[run] = offer;
      if (offer % OFFERS_PER_CHECK) continue;
      double used = lhd_spend(budget, self.ticks);
      self.ticks = 0;
      if (used >= 1) break;
    }
    survey_energies(&self, outcome);
    lhd_spend(budget, self.ticks);
  }
  lhd_free(floats), lhd_free(integers), lhd_free(doubles);
  return status;
}

const lhd_replacer LHD_ON_THIS_PATH(lhd_replacer) = {replace_runs};

#endif
