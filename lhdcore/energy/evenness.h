/* How often each two labels meet in a run, and what a move does to the cost of that. */
#ifndef LHD_EVENNESS_H
#define LHD_EVENNESS_H

#include "support/core.h"

typedef struct {
  int k, size, strict;
  const float *prices;
  int32_t *counts; /* [label][label] */
  int32_t *labels; /* [run][factor] */
} evenness;

typedef struct {
  double strict, soft;
} uneven;

static double count_labels(const evenness *self, int n) {
  double cost = 0;
  for (const int32_t *run = self->labels; run < self->labels + (size_t)n * self->k; run += self->k)
    for (int c = 0; c < self->k; c++)
      for (int d = 0; d < self->k && run[c] >= 0; d++) {
        if (d == c || run[d] < 0) continue;
        size_t at = (size_t)run[c] * self->size + run[d];
        if (d < c && c < self->strict) cost += self->prices[at] * (2.0 * self->counts[at] + 1);
        self->counts[at]++;
      }
  return cost;
}

/* For a trade of labels in factor c. If `b` is no run, only `a` changes. */
LHD_INLINE uneven unevenness_delta(const evenness *self, int c, int a, int b, int b_is_run) {
  const int32_t *of_a = self->labels + (size_t)a * self->k, *of_b = self->labels + (size_t)b * self->k;
  uneven rise = {0, 0};
  if (of_a[c] == of_b[c]) return rise;
  size_t u = (size_t)of_a[c] * self->size, v = (size_t)of_b[c] * self->size;
  for (int d = 0; d < self->k; d++) {
    int p = of_a[d], q = of_b[d];
    if (d == c || p < 0 || (p == q && b_is_run)) continue;
    double change = self->prices[u + p] * (1.0 - 2 * self->counts[u + p]) +
                    self->prices[v + p] * (1.0 + 2 * self->counts[v + p]);
    if (b_is_run)
      change += self->prices[v + q] * (1.0 - 2 * self->counts[v + q]) +
                self->prices[u + q] * (1.0 + 2 * self->counts[u + q]);
    *(c < self->strict && d < self->strict ? &rise.strict : &rise.soft) += change;
  }
  return rise;
}

LHD_INLINE void relabel(const evenness *self, int c, int run, int label, int is_run) {
  int32_t *labels = self->labels + (size_t)run * self->k, old = labels[c];
  for (int d = 0; d < self->k && is_run && old != label; d++) {
    if (d == c || labels[d] < 0) continue;
    size_t other = labels[d], size = self->size;
    self->counts[old * size + other]--, self->counts[other * size + old]--;
    self->counts[label * size + other]++, self->counts[other * size + label]++;
  }
  labels[c] = label;
}

#endif
