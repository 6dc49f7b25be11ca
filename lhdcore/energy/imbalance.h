/* The imbalance of the factors' two-way contingency tables, much as chi-squared measures it. A
   search lowers it so that all combinations of two factors' values occur in proportion.

   A label stands for one value of a discrete factor, or one bin of a continuous factor. It is -1 in
   a factor that is not balanced. The imbalance is a weighted sum, over each two labels, of the
   squared count of the runs that have both. */
#ifndef LHD_IMBALANCE_H
#define LHD_IMBALANCE_H

#include "support/core.h"

typedef struct {
  int k, label_count;   /* the numbers of factors and of labels */
  int n_discrete;       /* the discrete factors come first, and their balance outranks distance */
  const float *weights; /* [label][label] */
  int32_t *counts;      /* [label][label] */
  int32_t *labels;      /* [run][factor] */
} contingency_table;

/* A change in imbalance: between two discrete factors, and in all other pairs of factors. */
typedef struct {
  double discrete, binned;
} imbalance_change;

/* Fills the counts from the first n runs. Returns the imbalance between the discrete factors. */
static double fill_counts(const contingency_table *self, int n) {
  double imbalance = 0;
  for (const int32_t *run = self->labels; run < self->labels + (size_t)n * self->k; run += self->k)
    for (int c = 0; c < self->k; c++)
      for (int d = 0; d < self->k && run[c] >= 0; d++) {
        if (d == c || run[d] < 0) continue;
        size_t at = (size_t)run[c] * self->label_count + run[d];
        if (d < c && c < self->n_discrete)
          imbalance += self->weights[at] * (2.0 * self->counts[at] + 1);
        self->counts[at]++;
      }
  return imbalance;
}

/* The change if the runs a and b swap their labels in factor c. Unless `b_is_run`, b is a spare
   level, which no run has, and only a's counts change. */
LHD_INLINE imbalance_change imbalance_delta(const contingency_table *self, int c, int a, int b,
                                            int b_is_run) {
  const int32_t *labels_a = self->labels + (size_t)a * self->k;
  const int32_t *labels_b = self->labels + (size_t)b * self->k;
  imbalance_change delta = {0, 0};
  if (labels_a[c] == labels_b[c]) return delta;
  size_t row_a = (size_t)labels_a[c] * self->label_count;
  size_t row_b = (size_t)labels_b[c] * self->label_count;
  for (int d = 0; d < self->k; d++) {
    int column_a = labels_a[d], column_b = labels_b[d];
    if (d == c || column_a < 0 || (column_a == column_b && b_is_run)) continue;
    double change = self->weights[row_a + column_a] * (1.0 - 2 * self->counts[row_a + column_a]) +
                    self->weights[row_b + column_a] * (1.0 + 2 * self->counts[row_b + column_a]);
    if (b_is_run)
      change += self->weights[row_b + column_b] * (1.0 - 2 * self->counts[row_b + column_b]) +
                self->weights[row_a + column_b] * (1.0 + 2 * self->counts[row_a + column_b]);
    *(c < self->n_discrete && d < self->n_discrete ? &delta.discrete : &delta.binned) += change;
  }
  return delta;
}

/* Gives a run, or a spare level, another label in factor c. */
LHD_INLINE void relabel(const contingency_table *self, int c, int run, int label, int is_run) {
  int32_t *labels = self->labels + (size_t)run * self->k, old = labels[c];
  for (int d = 0; d < self->k && is_run && old != label; d++) {
    if (d == c || labels[d] < 0) continue;
    size_t other = labels[d], label_count = self->label_count;
    self->counts[old * label_count + other]--, self->counts[other * label_count + old]--;
    self->counts[label * label_count + other]++, self->counts[other * label_count + label]++;
  }
  labels[c] = label;
}

#endif
