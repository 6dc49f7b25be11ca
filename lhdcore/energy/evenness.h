/* How evenly the values of each two factors are combined, measured much as chi-squared does.

   A label stands for one value of a discrete factor, or one bin of a continuous factor. It is -1 in
   a factor that has none. The unevenness is a weighted sum, over each two labels, of the squared
   count of the runs that have both. */
#ifndef LHD_EVENNESS_H
#define LHD_EVENNESS_H

#include "support/core.h"

typedef struct {
  int k, size; /* the numbers of factors and of labels */
  int strict;  /* so many factors come first, whose evenness outranks distance */
  const float *weights; /* [label][label] */
  int32_t *counts; /* [label][label] */
  int32_t *labels; /* [run][factor] */
} evenness;

/* A change in unevenness: among the strict factors, and in all other pairs of factors. */
typedef struct {
  double strict, soft;
} uneven;

/* Fills the counts from the first n runs. Returns the unevenness among the strict factors. */
static double count_labels(const evenness *self, int n) {
  double cost = 0;
  for (const int32_t *run = self->labels; run < self->labels + (size_t)n * self->k; run += self->k)
    for (int c = 0; c < self->k; c++)
      for (int d = 0; d < self->k && run[c] >= 0; d++) {
        if (d == c || run[d] < 0) continue;
        size_t at = (size_t)run[c] * self->size + run[d];
        if (d < c && c < self->strict) cost += self->weights[at] * (2.0 * self->counts[at] + 1);
        self->counts[at]++;
      }
  return cost;
}

/* The change if a and b swap their labels in factor c. If b is a spare level, only a counts. */
LHD_INLINE uneven unevenness_delta(const evenness *self, int c, int a, int b, int b_is_run) {
  const int32_t *of_a = self->labels + (size_t)a * self->k, *of_b = self->labels + (size_t)b * self->k;
  uneven delta = {0, 0};
  if (of_a[c] == of_b[c]) return delta;
  size_t u = (size_t)of_a[c] * self->size, v = (size_t)of_b[c] * self->size;
  for (int d = 0; d < self->k; d++) {
    int p = of_a[d], q = of_b[d];
    if (d == c || p < 0 || (p == q && b_is_run)) continue;
    double change = self->weights[u + p] * (1.0 - 2 * self->counts[u + p]) +
                    self->weights[v + p] * (1.0 + 2 * self->counts[v + p]);
    if (b_is_run)
      change += self->weights[v + q] * (1.0 - 2 * self->counts[v + q]) +
                self->weights[u + q] * (1.0 + 2 * self->counts[u + q]);
    *(c < self->strict && d < self->strict ? &delta.strict : &delta.soft) += change;
  }
  return delta;
}

/* Gives a run, or a spare level, another label in factor c. */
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
