/* Estimates the mean variance of prediction.h: draws the length scales, splits the cube or the
   region recursively as a k-d tree does, and sums the variances of the boxes. */
#include "measure/prediction.h"

#include "support/random.h"

/* About this fraction of the runs that predict a box lie inside it. The rest lie around it. */
static const double INSIDE_SHARE = 0.5;
/* For a peaked response, the inverse length scales are multiplied by this. */
static const double PEAK_SCALE_RATIO = 3;
/* For a peaked response, the standard deviation of their logarithms. */
static const double PEAK_SPREAD = 0.25;
/* With many factors, a central box's true volume would make the gradient underflow. */
static const double MIN_VOLUME = 1e-9;

/* One allocation holds all the matrices of floats. It starts with `derivatives`, and only a
   gradient needs the rest. */
static int allocate_floats(lhd_local_gp *gp, int runs, int with_gradient) {
  int columns = runs + gp->n_test, k = gp->k;
  struct {
    lhd_matrix_f32 *matrix;
    size_t rows, columns, start;
  } parts[] = {{&gp->derivatives, runs, columns},      {&gp->weights, runs, columns},
               {&gp->band, LHD_TILE_ROWS, runs},       {&gp->weights_by_test, gp->n_test, runs},
               {&gp->weighted_points, columns, k + 1}, {&gp->gradient, runs, k + 1}};
  size_t total = 0, count = with_gradient ? sizeof parts / sizeof *parts : 1;
  for (size_t i = 0; i < count; i++) {
    /* An odd number of cache lines to a row spreads a column over all cache sets. */
    parts[i].columns = lhd_padded_floats(parts[i].columns) | lhd_padded_floats(1);
    parts[i].start = total;
    total += parts[i].rows * parts[i].columns;
  }
  float *memory = lhd_allocate(total, sizeof(float));
  for (size_t i = 0; memory && i < count; i++)
    *parts[i].matrix = (lhd_matrix_f32){memory + parts[i].start, (ptrdiff_t)parts[i].columns, 1};
  return memory != NULL;
}

/* How many boxes a reference sample's test points are split into. */
static int count_boxes(const lhd_prediction *self) {
  if (self->n <= self->max_runs) return 1;
  return (int)(self->n / (INSIDE_SHARE * self->max_runs)) + 1;
}

int lhd_prediction_init(lhd_prediction *self) {
  int k = self->k, runs = lhd_padded_doubles(LHD_MIN(self->n, self->max_runs));
  size_t stride = (runs + self->n_test) | 8, rows = k + runs + 2;
  double *memory = lhd_allocate(rows * stride + ((size_t)self->n + 3) * k, sizeof(double));
  size_t subsample = self->reference ? (size_t)count_boxes(self) * self->n_test : 0;
  self->neighbours = lhd_allocate(self->n + subsample, sizeof *self->neighbours);
  self->gp = (lhd_local_gp){.n_test = self->n_test, .k = k, .squared_norms = memory};
  if (!memory || !self->neighbours || !allocate_floats(&self->gp, runs, self->with_gradient))
    return LHD_NO_MEMORY;
  self->subsample = self->neighbours + self->n;
  self->gp.sqrt_weights = memory + stride;
  self->gp.points = lhd_row_major(memory + 2 * stride, (int)stride);
  self->gp.covariance = lhd_submatrix(self->gp.points, k, 0);
  double *rest = memory + rows * stride;
  self->box = (lhd_box){rest, rest + k, rest + 2 * k};
  self->gradient = self->with_gradient ? rest + 3 * k : NULL;
  return 0;
}

void lhd_prediction_free(lhd_prediction *self) {
  lhd_free(self->gp.squared_norms);
  lhd_free(self->gp.derivatives.data);
  lhd_free(self->neighbours);
}

/* A sum of three uniforms: near enough to standard normal, and bounded, so its exp cannot
   overflow. */
static double approximate_normal(uint64_t *seed) {
  double sum = -3;
  for (int i = 0; i < 3; i++) sum += 2 * lhd_uniform(seed);
  return sum;
}

/* Brings the runs nearest to the box to the front of `neighbours`. */
static void find_neighbours(lhd_prediction *self, const double *unit) {
  lhd_box box = self->box;
  for (int i = 0; i < self->n; i++) {
    double squared_distance = 0;
    for (int c = 0; c < self->k && self->n > self->max_runs; c++) {
      double x = unit[(size_t)i * self->k + c];
      double gap = (x - LHD_CLAMP(x, box.low[c], box.high[c])) * box.scales[c];
      squared_distance += gap * gap;
    }
    /* Doubles that are not negative sort as their bits do. */
    memcpy(&self->neighbours[i].distance, &squared_distance, sizeof squared_distance);
    self->neighbours[i].first = i;
  }
  if (self->n <= self->max_runs) return;
  lhd_select_pair(self->neighbours, self->n, self->max_runs - 1);
  self->ticks += self->n * (20.0 + 1.5 * self->k);
}

static void add_gradient(lhd_prediction *self, double volume) {
  LHD_ACTIVE(lhd_gaussian)->gradient(&self->gp);
  for (int i = 0; i < self->gp.runs; i++) {
    double *out = self->gradient + (size_t)self->neighbours[i].first * self->k;
    for (int c = 0; c < self->k; c++)
      out[c] += volume * self->box.scales[c] * *lhd_submatrix(self->gp.gradient, i, c).data;
  }
}

/* Factor c of a reference point. For a peak, the region shrinks towards the centre by `side`. */
static double reference_value(const lhd_prediction *self, lhd_pair point, int c, double side) {
  return 0.5 + side * (self->reference[(size_t)point.first * self->k + c] - 0.5);
}

/* The mean variance in `self->box`, times its volume. The test points are the `subsample` points of
   the reference sample, or if that is NULL are drawn in the box. */
static double box_variance(lhd_prediction *self, const double *unit, uint64_t *seed, double volume,
                           const lhd_pair *subsample, double side) {
  lhd_local_gp *gp = &self->gp;
  lhd_box box = self->box;
  int k = self->k, runs = gp->runs = LHD_MIN(self->n, self->max_runs), n_test = self->n_test;
  find_neighbours(self, unit);
  for (int c = 0; c < k; c++) {
    double *z = lhd_submatrix(gp->points, c, 0).data, middle = (box.low[c] + box.high[c]) / 2;
    for (int i = 0; i < runs; i++)
      z[i] = (unit[(size_t)self->neighbours[i].first * k + c] - middle) * box.scales[c];
    for (int t = 0; subsample && t < n_test; t++)
      z[lhd_padded_doubles(runs) + t] =
          (reference_value(self, subsample[t], c, side) - middle) * box.scales[c];
  }
  if (subsample)
    for (int t = 0; t < n_test; t++) gp->sqrt_weights[t] = 1;
  else if (self->face_bias)
    lhd_lattice_test_points(gp, box, self->face_bias, seed);
  else
    lhd_latin_test_points(gp, box, seed);
  double variance = LHD_ACTIVE(lhd_gaussian)->variance(gp);
  double entries = runs * (runs + (double)n_test);
  self->ticks += 2000 + 8.0 * k * (runs + n_test) + entries * (3 + 0.3 * k) +
                 0.13 * runs * runs * (runs / 6.0 + 1.5 * n_test);
  if (self->gradient && variance > 0) add_gradient(self, volume);
  return volume * variance;
}

/* Splits `self->box` at random across its widest factor until each part holds few enough runs, and
   sums the parts' variances. */
static double cube_variance(lhd_prediction *self, const double *unit, uint64_t *seed,
                            double volume) {
  if (self->n <= self->max_runs || volume * self->n <= INSIDE_SHARE * self->max_runs)
    return box_variance(self, unit, seed, volume, NULL, 1);
  int widest = lhd_widest_factor(self->box, self->k);
  double *low = self->box.low, *high = self->box.high;
  double from = low[widest], to = high[widest], share = 0.35 + 0.3 * lhd_uniform(seed);
  high[widest] = from + share * (to - from);
  double variance = cube_variance(self, unit, seed, volume * share);
  low[widest] = high[widest];
  high[widest] = to;
  variance += cube_variance(self, unit, seed, volume * (1 - share));
  low[widest] = from;
  return variance;
}

/* Likewise for a region: splits the `subsample` test points into `boxes` equal groups, each with
   its bounding box. `volume` is one group's weight. */
static double region_variance(lhd_prediction *self, const double *unit, lhd_pair *subsample,
                              int boxes, double side, double volume) {
  int count = boxes * self->n_test, first = boxes / 2;
  for (int c = 0; c < self->k; c++) {
    double low = INFINITY, high = -INFINITY;
    for (int t = 0; t < count; t++) {
      double value = reference_value(self, subsample[t], c, side);
      low = LHD_MIN(low, value), high = LHD_MAX(high, value);
    }
    self->box.low[c] = low, self->box.high[c] = high;
  }
  self->ticks += count * (10 + 2.0 * self->k);
  if (boxes == 1) return box_variance(self, unit, NULL, volume, subsample, side);
  int widest = lhd_widest_factor(self->box, self->k);
  for (int t = 0; t < count; t++)
    subsample[t].distance = (int64_t)(1e12 * reference_value(self, subsample[t], widest, side));
  lhd_select_pair(subsample, count, first * self->n_test);
  double variance = region_variance(self, unit, subsample, first, side, volume);
  lhd_pair *rest = subsample + first * self->n_test;
  return variance + region_variance(self, unit, rest, boxes - first, side, volume);
}

double lhd_prediction_draw(lhd_prediction *self, const double *unit, uint64_t *seed,
                           double peak_side) {
  double side = 1, volume = 1, scale = self->scale, factor_spread = self->factor_spread, shared = 0;
  if (peak_side) {
    side = peak_side;
    scale *= PEAK_SCALE_RATIO;
    factor_spread = PEAK_SPREAD;
  } else {
    shared = self->shared_spread * approximate_normal(seed);
  }
  for (int c = 0; c < self->k; c++) {
    self->box.scales[c] = scale * lhd_exp(shared + factor_spread * approximate_normal(seed));
    self->box.low[c] = (1 - side) / 2, self->box.high[c] = (1 + side) / 2;
    volume = LHD_MAX(volume * side, MIN_VOLUME);
  }
  if (self->gradient) memset(self->gradient, 0, (size_t)self->n * self->k * sizeof(double));
  self->ticks = 0;
  if (!self->reference) return cube_variance(self, unit, seed, volume);
  /* Consecutive points of the sample have a lower discrepancy than a random subset. */
  int boxes = count_boxes(self), first = lhd_randbelow(seed, self->reference_size);
  for (int t = 0; t < boxes * self->n_test; t++)
    self->subsample[t].first = (first + t) % self->reference_size;
  return region_variance(self, unit, self->subsample, boxes, side, volume / boxes);
}
