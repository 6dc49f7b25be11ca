#include "measure/prediction.h"

#include "support/random.h"

/* A box holds about this share of the runs that predict it. */
static const double INSIDE_SHARE = 0.5;
/* A peak's inverse length scales, over the usual ones. */
static const double PEAK_SHARPNESS = 3;
/* Their lognormal spread. */
static const double PEAK_SPREAD = 0.25;
/* With many factors, a central box's true volume would make the gradient underflow. */
static const double MIN_VOLUME = 1e-9;

/* One allocation holds all the matrices of floats. It starts with `slopes`, and only a gradient
   needs the rest. */
static int allocate_floats(lhd_patch *patch, int runs, int with_gradient) {
  int columns = runs + patch->tests, k = patch->k;
  struct {
    lhd_floats *matrix;
    size_t rows, columns, start;
  } parts[] = {{&patch->slopes, runs, columns},
               {&patch->solved, runs, columns},
               {&patch->band, LHD_BAND, runs},
               {&patch->weights_by_test, patch->tests, runs},
               {&patch->weighted_points, columns, k + 1},
               {&patch->gradient, runs, k + 1}};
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

/* How many boxes a reference sample's test points are split into. */
static int count_boxes(const lhd_prediction *self) {
  if (self->n <= self->max_runs) return 1;
  return (int)(self->n / (INSIDE_SHARE * self->max_runs)) + 1;
}

int lhd_prediction_open(lhd_prediction *self) {
  int k = self->k, runs = lhd_padded(LHD_MIN(self->n, self->max_runs));
  size_t stride = (runs + self->tests) | 8, rows = k + runs + 2;
  double *memory = lhd_allocate(rows * stride + ((size_t)self->n + 3) * k, sizeof(double));
  size_t chosen = self->reference ? (size_t)count_boxes(self) * self->tests : 0;
  self->neighbours = lhd_allocate(self->n + chosen, sizeof *self->neighbours);
  self->patch = (lhd_patch){.tests = self->tests, .k = k, .squared_norms = memory};
  if (!memory || !self->neighbours || !allocate_floats(&self->patch, runs, self->with_gradient))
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
  lhd_free(self->patch.squared_norms);
  lhd_free(self->patch.slopes.at);
  lhd_free(self->neighbours);
}

/* A sum of uniforms: near enough to normal, and with no tail to overflow. */
static double near_normal(uint64_t *seed) {
  double sum = -3;
  for (int i = 0; i < 3; i++) sum += 2 * lhd_uniform(seed);
  return sum;
}

/* Brings the runs nearest to the box to the front of `neighbours`. */
static void find_neighbours(lhd_prediction *self, const double *unit) {
  lhd_box box = self->box;
  for (int i = 0; i < self->n; i++) {
    double gap = 0;
    for (int c = 0; c < self->k && self->n > self->max_runs; c++) {
      double x = unit[(size_t)i * self->k + c];
      double outside = (x - LHD_CLAMP(x, box.low[c], box.high[c])) * box.scales[c];
      gap += outside * outside;
    }
    /* Doubles that are not negative sort as their bits do. */
    memcpy(&self->neighbours[i].distance, &gap, sizeof gap);
    self->neighbours[i].first = i;
  }
  if (self->n <= self->max_runs) return;
  lhd_select_pair(self->neighbours, self->n, self->max_runs - 1);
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

/* Factor c of a reference point. For a peak, the region shrinks towards the centre by `side`. */
static double reference_value(const lhd_prediction *self, lhd_pair chosen, int c, double side) {
  return 0.5 + side * (self->reference[(size_t)chosen.first * self->k + c] - 0.5);
}

/* The mean variance in `self->box`, times its volume. The test points are the `chosen` points of
   the reference sample, or if that is NULL are drawn in the box. */
static double box_variance(lhd_prediction *self, const double *unit, uint64_t *seed, double volume,
                           const lhd_pair *chosen, double side) {
  lhd_patch *patch = &self->patch;
  lhd_box box = self->box;
  int k = self->k, runs = patch->runs = LHD_MIN(self->n, self->max_runs), tests = self->tests;
  find_neighbours(self, unit);
  for (int c = 0; c < k; c++) {
    double *z = lhd_from(patch->points, c, 0).at, middle = (box.low[c] + box.high[c]) / 2;
    for (int i = 0; i < runs; i++)
      z[i] = (unit[(size_t)self->neighbours[i].first * k + c] - middle) * box.scales[c];
    for (int t = 0; chosen && t < tests; t++)
      z[lhd_padded(runs) + t] =
          (reference_value(self, chosen[t], c, side) - middle) * box.scales[c];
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

/* Splits `self->box` at random across its widest factor until each part holds few enough runs, and
   sums the parts' variances. */
static double cube_variance(lhd_prediction *self, const double *unit, uint64_t *seed,
                            double volume) {
  if (self->n <= self->max_runs || volume * self->n <= INSIDE_SHARE * self->max_runs)
    return box_variance(self, unit, seed, volume, NULL, 1);
  int longest = lhd_widest_factor(self->box, self->k);
  double *low = self->box.low, *high = self->box.high;
  double from = low[longest], to = high[longest], share = 0.35 + 0.3 * lhd_uniform(seed);
  high[longest] = from + share * (to - from);
  double variance = cube_variance(self, unit, seed, volume * share);
  low[longest] = high[longest];
  high[longest] = to;
  variance += cube_variance(self, unit, seed, volume * (1 - share));
  low[longest] = from;
  return variance;
}

/* Likewise for a region: splits the `chosen` test points into `boxes` equal groups, each with its
   bounding box. `volume` is one group's weight. */
static double region_variance(lhd_prediction *self, const double *unit, lhd_pair *chosen, int boxes,
                              double side, double volume) {
  int count = boxes * self->tests, first = boxes / 2;
  for (int c = 0; c < self->k; c++) {
    double low = INFINITY, high = -INFINITY;
    for (int t = 0; t < count; t++) {
      double value = reference_value(self, chosen[t], c, side);
      low = LHD_MIN(low, value), high = LHD_MAX(high, value);
    }
    self->box.low[c] = low, self->box.high[c] = high;
  }
  self->ticks += count * (10 + 2.0 * self->k);
  if (boxes == 1) return box_variance(self, unit, NULL, volume, chosen, side);
  int longest = lhd_widest_factor(self->box, self->k);
  for (int t = 0; t < count; t++)
    chosen[t].distance = (int64_t)(1e12 * reference_value(self, chosen[t], longest, side));
  lhd_select_pair(chosen, count, first * self->tests);
  double variance = region_variance(self, unit, chosen, first, side, volume);
  lhd_pair *rest = chosen + first * self->tests;
  return variance + region_variance(self, unit, rest, boxes - first, side, volume);
}

double lhd_prediction_draw(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double peak_side) {
  double side = 1, volume = 1, scale = self->scale, factor_spread = self->factor_spread, shared = 0;
  if (peak_side) {
    side = peak_side;
    scale *= PEAK_SHARPNESS;
    factor_spread = PEAK_SPREAD;
  } else {
    shared = self->shared_spread * near_normal(seed);
  }
  for (int c = 0; c < self->k; c++) {
    self->box.scales[c] = scale * lhd_exp(shared + factor_spread * near_normal(seed));
    self->box.low[c] = (1 - side) / 2, self->box.high[c] = (1 + side) / 2;
    volume = LHD_MAX(volume * side, MIN_VOLUME);
  }
  if (self->gradient) memset(self->gradient, 0, (size_t)self->n * self->k * sizeof(double));
  self->ticks = 0;
  if (!self->reference) return cube_variance(self, unit, seed, volume);
  /* Consecutive points of the sample are more even than points picked at random. */
  int boxes = count_boxes(self), first = lhd_below(seed, self->reference_size);
  for (int t = 0; t < boxes * self->tests; t++)
    self->chosen[t].first = (first + t) % self->reference_size;
  return region_variance(self, unit, self->chosen, boxes, side, volume / boxes);
}
