/* The mixed annealer's table of distances. Compiled for each instruction set. */
#ifndef LHD_MIXED_DISTANCES_H
#define LHD_MIXED_DISTANCES_H

#include "measure/real.h"
#include "search/mixed/anneal.h"

typedef struct {
  const lhd_mixed_problem *problem;
  size_t stride;
  int lanes;        /* the number of runs, rounded up to whole cache lines */
  float *x;         /* [factor][row] */
  float *lines;     /* [new run][run]: the distances */
  float *closeness; /* [block][run] */
  float target;     /* pairs that are closer than this add to the energy */
} mixed_table;

LHD_INLINE float *distances_of(const mixed_table *table, int run) {
  return table->lines + (size_t)(run - table->problem->n_existing) * table->lanes;
}

LHD_INLINE const float *closeness_row(const mixed_table *table, int run) {
  const int32_t *of_run = table->problem->blocks.of_run;
  return table->closeness + (size_t)(of_run ? of_run[run] : 0) * table->lanes;
}

/* The change in energy if `run` takes the value of the row `other` in factor c. The distance
   between those two is left out, since a swap does not change it. */
LHD_INLINE float move_delta(int power, const mixed_table *table, int c, int run, int other) {
  const float *x = table->x + c * table->stride, *weights = closeness_row(table, run);
  float *line = distances_of(table, run), here = x[run], there = x[other], cap = table->problem->caps[c];
  int skipped = other < table->problem->n ? other : run;
  float saved = line[skipped];
  line[skipped] = NO_PAIR;
  vec_f32 sums[PER_LINE] = {{0}};
  for (int j = 0; j < table->lanes; j += PER_LINE * FLOATS)
    for (int v = 0; v < PER_LINE; v++) {
      int at = j + v * FLOATS;
      vec_f32 others = fload(x + at), old = fload(line + at), weight = fload(weights + at);
      vec_f32 change = real_term(power, others - there, cap) - real_term(power, others - here, cap);
      vec_f32 before = shortfall(table->target, old * weight);
      vec_f32 after = shortfall(table->target, (old + change) * weight);
      sums[v] += (after - before) * (after + before);
    }
  line[skipped] = saved;
  return vtotal_line(sums);
}

/* Updates the distances for that move. */
LHD_INLINE void move_run(int power, const mixed_table *table, int c, int run, int other) {
  const lhd_mixed_problem *problem = table->problem;
  const float *x = table->x + c * table->stride, here = x[run], there = x[other];
  int skipped = other < problem->n ? other : run;
  float *line = distances_of(table, run), saved = line[skipped], cap = problem->caps[c];
  for (int j = 0; j < table->lanes; j += FLOATS) {
    vec_f32 others = fload(x + j);
    vec_f32 change = real_term(power, others - there, cap) - real_term(power, others - here, cap);
    fstore(line + j, fload(line + j) + change);
  }
  line[skipped] = saved;
  for (int j = problem->n_existing; j < problem->n; j++) distances_of(table, j)[run] = line[j];
}

typedef struct {
  double least, pairs, depth; /* the least distance; the pairs under the target, and by how much */
  int n_close;                /* how many new runs have such a pair */
} close_pairs;

/* Scans all distances, and lists the runs that have a close pair. */
LHD_INLINE close_pairs find_close_pairs(const mixed_table *table, int32_t *close_runs) {
  close_pairs summary = {NO_PAIR, 0, 0, 0};
  for (int run = table->problem->n_existing; run < table->problem->n; run++) {
    const float *line = distances_of(table, run), *weights = closeness_row(table, run);
    vec_f32 least = fsplat(NO_PAIR), depths[PER_LINE] = {{0}};
    vec under = {0};
    for (int j = 0; j < table->lanes; j += PER_LINE * FLOATS)
      for (int v = 0; v < PER_LINE; v++) {
        vec_f32 distance = fload(line + j + v * FLOATS) * fload(weights + j + v * FLOATS);
        least = flesser(least, distance);
        depths[v] += shortfall(table->target, distance);
        under -= (vec)(distance < table->target);
      }
    summary.least = LHD_MIN(summary.least, least_lane(least));
    summary.pairs += vtotal(under), summary.depth += vtotal_line(depths);
    if (vany(under)) close_runs[summary.n_close++] = run;
  }
  return summary;
}

#endif
