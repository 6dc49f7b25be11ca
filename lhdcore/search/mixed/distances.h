/* The mixed annealer's table of distances. Compiled for each instruction set. */
#ifndef LHD_MIXED_DISTANCES_H
#define LHD_MIXED_DISTANCES_H

#include "measure/real.h"
#include "search/mixed/anneal.h"

typedef struct {
  const lhd_mixed_problem *problem;
  size_t stride;
  int lanes;        /* the runs, to a whole line */
  float *x;         /* [factor][row] */
  float *lines;     /* [free run][run] */
  float *closeness; /* [block][run] */
  float target;
} mixed_table;

LHD_INLINE float *distances_of(const mixed_table *table, int run) {
  return table->lines + (size_t)(run - table->problem->fixed) * table->lanes;
}

LHD_INLINE const float *closeness_of(const mixed_table *table, int run) {
  const int32_t *of_run = table->problem->blocks.of_run;
  return table->closeness + (size_t)(of_run ? of_run[run] : 0) * table->lanes;
}

/* The rise in energy if `run` takes the value of the row `other`. Their own gap is kept. */
LHD_INLINE float move_price(int power, const mixed_table *table, int c, int run, int other) {
  const float *x = table->x + c * table->stride, *weights = closeness_of(table, run);
  float *line = distances_of(table, run), here = x[run], there = x[other], cap = table->problem->caps[c];
  int skipped = other < table->problem->n ? other : run;
  float kept = line[skipped];
  line[skipped] = NO_PAIR;
  vec_f32 sums[PER_LINE] = {{0}};
  for (int j = 0; j < table->lanes; j += PER_LINE * FLOATS)
    for (int v = 0; v < PER_LINE; v++) {
      int at = j + v * FLOATS;
      vec_f32 others = fload(x + at), old = fload(line + at), weight = fload(weights + at);
      vec_f32 by = real_term(power, others - there, cap) - real_term(power, others - here, cap);
      vec_f32 before = shortfall(table->target, old * weight);
      vec_f32 after = shortfall(table->target, (old + by) * weight);
      sums[v] += (after - before) * (after + before);
    }
  line[skipped] = kept;
  return vtotal_line(sums);
}

LHD_INLINE void move_run(int power, const mixed_table *table, int c, int run, int other) {
  const lhd_mixed_problem *problem = table->problem;
  const float *x = table->x + c * table->stride, here = x[run], there = x[other];
  int skipped = other < problem->n ? other : run;
  float *line = distances_of(table, run), kept = line[skipped], cap = problem->caps[c];
  for (int j = 0; j < table->lanes; j += FLOATS) {
    vec_f32 others = fload(x + j);
    vec_f32 by = real_term(power, others - there, cap) - real_term(power, others - here, cap);
    fstore(line + j, fload(line + j) + by);
  }
  line[skipped] = kept;
  for (int j = problem->fixed; j < problem->n; j++) distances_of(table, j)[run] = line[j];
}

typedef struct {
  double least, pairs, depth; /* the least distance; the pairs under the target, and by how much */
  int crowded;                /* how many free runs have such a pair */
} mixed_survey;

LHD_INLINE mixed_survey survey_runs(const mixed_table *table, int32_t *crowded) {
  mixed_survey found = {NO_PAIR, 0, 0, 0};
  for (int run = table->problem->fixed; run < table->problem->n; run++) {
    const float *line = distances_of(table, run), *weights = closeness_of(table, run);
    vec_f32 least = fsplat(NO_PAIR), depths[PER_LINE] = {{0}};
    vec under = {0};
    for (int j = 0; j < table->lanes; j += PER_LINE * FLOATS)
      for (int v = 0; v < PER_LINE; v++) {
        vec_f32 distance = fload(line + j + v * FLOATS) * fload(weights + j + v * FLOATS);
        least = flesser(least, distance);
        depths[v] += shortfall(table->target, distance);
        under -= (vec)(distance < table->target);
      }
    found.least = LHD_MIN(found.least, least_lane(least));
    found.pairs += vtotal(under), found.depth += vtotal_line(depths);
    if (vany(under)) crowded[found.crowded++] = run;
  }
  return found;
}

#endif
