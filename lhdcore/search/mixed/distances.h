/* The distance matrix of the annealer for mixed factors. A swap changes one factor's term in two
   rows, so its change in energy and its update each take one pass. Compiled once for each
   instruction set. */
#ifndef LHD_MIXED_DISTANCES_H
#define LHD_MIXED_DISTANCES_H

#include "measure/real.h"
#include "search/mixed/anneal.h"

typedef struct {
  const lhd_mixed_problem *problem;
  size_t stride;
  int padded_n;     /* the number of runs, rounded up to whole cache lines */
  float *x;         /* [factor][row] */
  float *distances; /* [new run][run] */
  float *multipliers; /* [block][run] */
  float target;     /* pairs that are closer than this add to the energy */
} mixed_table;

LHD_INLINE float *distances_of(const mixed_table *table, int run) {
  return table->distances + (size_t)(run - table->problem->n_existing) * table->padded_n;
}

LHD_INLINE const float *multipliers_of(const mixed_table *table, int run) {
  const int32_t *block_of_run = table->problem->blocks.block_of_run;
  return table->multipliers + (size_t)(block_of_run ? block_of_run[run] : 0) * table->padded_n;
}

/* The change in energy if `run` takes the value of the row `other` in factor c. The distance
   between those two is left out, since a swap does not change it. */
LHD_INLINE float move_delta(int power, const mixed_table *table, int c, int run, int other) {
  const float *x = table->x + c * table->stride, *weights = multipliers_of(table, run);
  float *row = distances_of(table, run), old_value = x[run], new_value = x[other];
  float cap = table->problem->caps[c];
  int skipped = other < table->problem->n ? other : run;
  float saved = row[skipped];
  row[skipped] = NO_PAIR;
  vec_f32 sums[VECTORS_PER_LINE] = {{0}};
  for (int j = 0; j < table->padded_n; j += VECTORS_PER_LINE * FLOATS)
    for (int v = 0; v < VECTORS_PER_LINE; v++) {
      int at = j + v * FLOATS;
      vec_f32 others = load_f32(x + at), old = load_f32(row + at), weight = load_f32(weights + at);
      vec_f32 change = distance_term(power, others - new_value, cap) -
                       distance_term(power, others - old_value, cap);
      vec_f32 before = shortfall(table->target, old * weight);
      vec_f32 after = shortfall(table->target, (old + change) * weight);
      sums[v] += (after - before) * (after + before);
    }
  row[skipped] = saved;
  return sum_line_f32(sums);
}

/* Updates the distances for that move. */
LHD_INLINE void move_run(int power, const mixed_table *table, int c, int run, int other) {
  const lhd_mixed_problem *problem = table->problem;
  const float *x = table->x + c * table->stride, old_value = x[run], new_value = x[other];
  int skipped = other < problem->n ? other : run;
  float *row = distances_of(table, run), saved = row[skipped], cap = problem->caps[c];
  for (int j = 0; j < table->padded_n; j += FLOATS) {
    vec_f32 others = load_f32(x + j);
    vec_f32 change = distance_term(power, others - new_value, cap) -
                     distance_term(power, others - old_value, cap);
    store_f32(row + j, load_f32(row + j) + change);
  }
  row[skipped] = saved;
  for (int j = problem->n_existing; j < problem->n; j++) distances_of(table, j)[run] = row[j];
}

typedef struct {
  /* The least distance, the number of pairs under the target, and their total shortfall. */
  double least, pairs, shortfall;
  int n_close; /* how many new runs have such a pair */
} close_pairs;

/* Scans all distances, and lists the runs that have a close pair. */
LHD_INLINE close_pairs find_close_pairs(const mixed_table *table, int32_t *close_runs) {
  close_pairs summary = {NO_PAIR, 0, 0, 0};
  for (int run = table->problem->n_existing; run < table->problem->n; run++) {
    const float *row = distances_of(table, run), *weights = multipliers_of(table, run);
    vec_f32 least = splat_f32(NO_PAIR), shortfalls[VECTORS_PER_LINE] = {{0}};
    vec close_counts = {0};
    for (int j = 0; j < table->padded_n; j += VECTORS_PER_LINE * FLOATS)
      for (int v = 0; v < VECTORS_PER_LINE; v++) {
        vec_f32 distance = load_f32(row + j + v * FLOATS) * load_f32(weights + j + v * FLOATS);
        least = min_f32(least, distance);
        shortfalls[v] += shortfall(table->target, distance);
        close_counts -= (vec)(distance < table->target);
      }
    summary.least = LHD_MIN(summary.least, min_lane(least));
    summary.pairs += vsum(close_counts), summary.shortfall += sum_line_f32(shortfalls);
    if (vany(close_counts)) close_runs[summary.n_close++] = run;
  }
  return summary;
}

#endif
