#include "measure/prediction.h"

#include "support/random.h"

/* A box holds about this share of the runs that predict it. */
static const double INSIDE_SHARE = 0.5;
/* A peak's inverse length scales over the usual ones, and their lognormal spread. */
static const double PEAK_SHARPNESS = 3, PEAK_SPREAD = 0.25;
/* With many factors, a central box's true volume would make the gradient underflow. */
static const double LEAST_VOLUME = 1e-9;

/* One allocation holds them all. It starts with `slopes`, and only a gradient needs the rest. */
static int open_floats(lhd_patch *patch, int runs, int with_gradient) {
  int columns = runs + patch->tests, k = patch->k;
  struct {
    lhd_floats *matrix;
    size_t rows, columns, start;
  } parts[] = {{&patch->slopes, runs, columns},   {&patch->solved, runs, columns},
               {&patch->band, LHD_BAND, runs},    {&patch->turned_weights, patch->tests, runs},
               {&patch->turned, columns, k + 1},  {&patch->gradient, runs, k + 1}};
  size_t total = 0, count = with_gradient ? sizeof parts / sizeof *parts : 1;
  for (size_t i = 0; i < count; i++) {
    /* An odd number of lines to a row spreads a column over the cache. */
    parts[i].columns = lhd_padded_floats(parts[i].columns) | lhd_padded_floats(1);
    parts[i].start = total;
    total += parts[i].rows * parts[i].columns;
  }
  float *memory = lhd_allocate(total, sizeof(float));
  for (size_t i = 0; memory && i < count; i++)
    *parts[i].matrix = (lhd_floats){memory + parts[i].start, (ptrdiff_t)parts[i].columns, 1};
  return memory != NULL;
}

/* How many boxes a pool's tests are cut into. */
static int boxes_for(const lhd_prediction *self) {
  if (self->n <= self->most_runs) return 1;
  return (int)(self->n / (INSIDE_SHARE * self->most_runs)) + 1;
}

int lhd_prediction_open(lhd_prediction *self) {
  int k = self->k, runs = lhd_padded(LHD_MIN(self->n, self->most_runs));
  size_t stride = (runs + self->tests) | 8, rows = k + runs + 2;
  double *memory = lhd_allocate(rows * stride + ((size_t)self->n + 3) * k, sizeof(double));
  size_t chosen = self->pool ? (size_t)boxes_for(self) * self->tests : 0;
  self->neighbours = lhd_allocate(self->n + chosen, sizeof *self->neighbours);
  self->patch = (lhd_patch){.tests = self->tests, .k = k, .lengths = memory};
  if (!memory || !self->neighbours || !open_floats(&self->patch, runs, self->with_gradient))
    return LHD_NO_MEMORY;
  self->chosen = self->neighbours + self->n;
  self->patch.root_weights = memory + stride;
  self->patch.points = lhd_rows(memory + 2 * stride, (int)stride);
  self->patch.covariance = lhd_from(self->patch.points, k, 0);
  double *rest = memory + rows * stride;
  self->box = (lhd_box){rest, rest + k, rest + 2 * k};
  self->gradient = self->with_gradient ? rest + 3 * k : NULL;
  return 0;
}

void lhd_prediction_close(lhd_prediction *self) {
  lhd_free(self->patch.lengths);
  lhd_free(self->patch.slopes.at);
  lhd_free(self->neighbours);
}

/* A sum of uniforms: near enough to normal, and with no tail to overflow. */
static double bell(uint64_t *seed) {
  double sum = -3;
  for (int i = 0; i < 3; i++) sum += 2 * lhd_uniform(seed);
  return sum;
}

/* Brings the runs nearest to the box to the front of `neighbours`. */
static void find_neighbours(lhd_prediction *self, const double *unit) {
  lhd_box box = self->box;
  for (int i = 0; i < self->n; i++) {
    double gap = 0;
    for (int c = 0; c < self->k && self->n > self->most_runs; c++) {
      double x = unit[(size_t)i * self->k + c];
      double outside = (x - LHD_CLAMP(x, box.low[c], box.high[c])) * box.scales[c];
      gap += outside * outside;
    }
    /* Doubles that are not negative sort as their bits do. */
    memcpy(&self->neighbours[i].distance, &gap, sizeof gap);
    self->neighbours[i].first = i;
  }
  if (self->n <= self->most_runs) return;
  lhd_select_pair(self->neighbours, self->n, self->most_runs - 1);
  self->ticks += self->n * (20.0 + 1.5 * self->k);
}

static void add_gradient(lhd_prediction *self, double volume) {
  LHD_ACTIVE(lhd_gaussian)->gradient(&self->patch);
  for (int i = 0; i < self->patch.runs; i++) {
    double *out = self->gradient + (size_t)self->neighbours[i].first * self->k;
    for (int c = 0; c < self->k; c++)
      out[c] += volume * self->box.scales[c] * *lhd_from(self->patch.gradient, i, c).at;
  }
}

/* A pool's point, drawn towards the centre as the cube is for a peak. */
static double pool_value(const lhd_prediction *self, lhd_pair chosen, int c, double side) {
  return 0.5 + side * (self->pool[(size_t)chosen.first * self->k + c] - 0.5);
}

/* The tests are drawn in the box, unless some of the pool's are `chosen`. */
static double box_variance(lhd_prediction *self, const double *unit, uint64_t *seed, double volume,
                           const lhd_pair *chosen, double side) {
  lhd_patch *patch = &self->patch;
  lhd_box box = self->box;
  int k = self->k, runs = patch->runs = LHD_MIN(self->n, self->most_runs), tests = self->tests;
  find_neighbours(self, unit);
  for (int c = 0; c < k; c++) {
    double *z = lhd_from(patch->points, c, 0).at, middle = (box.low[c] + box.high[c]) / 2;
    for (int i = 0; i < runs; i++)
      z[i] = (unit[(size_t)self->neighbours[i].first * k + c] - middle) * box.scales[c];
    for (int t = 0; chosen && t < tests; t++)
      z[lhd_padded(runs) + t] = (pool_value(self, chosen[t], c, side) - middle) * box.scales[c];
  }
  if (chosen)
    for (int t = 0; t < tests; t++) patch->root_weights[t] = 1;
  else if (self->push) lhd_lattice_tests(patch, box, self->push, seed);
  else lhd_latin_tests(patch, box, seed);
  double variance = LHD_ACTIVE(lhd_gaussian)->variance(patch);
  double entries = runs * (runs + (double)tests);
  self->ticks += 2000 + 8.0 * k * (runs + tests) + entries * (3 + 0.3 * k) +
                 0.13 * runs * runs * (runs / 6.0 + 1.5 * tests);
  if (self->gradient && variance > 0) add_gradient(self, volume);
  return volume * variance;
}

static double cut_variance(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double volume) {
  if (self->n <= self->most_runs || volume * self->n <= INSIDE_SHARE * self->most_runs)
    return box_variance(self, unit, seed, volume, NULL, 1);
  int longest = lhd_widest_factor(self->box, self->k);
  double *low = self->box.low, *high = self->box.high;
  double from = low[longest], to = high[longest], share = 0.35 + 0.3 * lhd_uniform(seed);
  high[longest] = from + share * (to - from);
  double variance = cut_variance(self, unit, seed, volume * share);
  low[longest] = high[longest], high[longest] = to;
  variance += cut_variance(self, unit, seed, volume * (1 - share));
  low[longest] = from;
  return variance;
}

static double pool_variance(lhd_prediction *self, const double *unit, lhd_pair *chosen, int boxes,
                            double side, double volume) {
  int count = boxes * self->tests, first = boxes / 2;
  for (int c = 0; c < self->k; c++) {
    double low = INFINITY, high = -INFINITY;
    for (int t = 0; t < count; t++) {
      double value = pool_value(self, chosen[t], c, side);
      low = LHD_MIN(low, value), high = LHD_MAX(high, value);
    }
    self->box.low[c] = low, self->box.high[c] = high;
  }
  self->ticks += count * (10 + 2.0 * self->k);
  if (boxes == 1) return box_variance(self, unit, NULL, volume, chosen, side);
  int longest = lhd_widest_factor(self->box, self->k);
  for (int t = 0; t < count; t++)
    chosen[t].distance = (int64_t)(1e12 * pool_value(self, chosen[t], longest, side));
  lhd_select_pair(chosen, count, first * self->tests);
  double variance = pool_variance(self, unit, chosen, first, side, volume);
  return variance + pool_variance(self, unit, chosen + first * self->tests, boxes - first, side, volume);
}

double lhd_prediction_draw(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double peak_side) {
  double side = 1, volume = 1, scale = self->scale, own = self->own, shared = 0;
  if (peak_side) side = peak_side, scale *= PEAK_SHARPNESS, own = PEAK_SPREAD;
  else shared = self->shared * bell(seed);
  for (int c = 0; c < self->k; c++) {
    self->box.scales[c] = scale * lhd_exp(shared + own * bell(seed));
    self->box.low[c] = (1 - side) / 2, self->box.high[c] = (1 + side) / 2;
    volume = LHD_MAX(volume * side, LEAST_VOLUME);
  }
  if (self->gradient) memset(self->gradient, 0, (size_t)self->n * self->k * sizeof(double));
  self->ticks = 0;
  if (!self->pool) return cut_variance(self, unit, seed, volume);
  /* Neighbours in the pool are more even than points picked apart. */
  int boxes = boxes_for(self), first = lhd_below(seed, self->pool_size);
  for (int t = 0; t < boxes * self->tests; t++) self->chosen[t].first = (first + t) % self->pool_size;
  return pool_variance(self, unit, self->chosen, boxes, side, volume / boxes);
}
