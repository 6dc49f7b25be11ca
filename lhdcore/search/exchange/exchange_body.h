/* The body of exchange.h. Compiled once for each instruction set. */
#ifndef LHD_EXCHANGE_BODY_H
#define LHD_EXCHANGE_BODY_H

#include "measure/real.h"
#include "search/exchange/exchange.h"
#include "support/random.h"

static void distances_with_step(const lhd_runs *runs, const float *point, size_t step, float *out) {
  if (runs->power == 1)
    real_distances(1, runs->x, runs->stride, runs->n, runs->k, runs->caps, point, step, out);
  else
    real_distances(2, runs->x, runs->stride, runs->n, runs->k, runs->caps, point, step, out);
}

static void distances_to_runs(const lhd_runs *runs, const float *point, float *out) {
  distances_with_step(runs, point, 1, out);
}

LHD_INLINE void distances_of_run(const lhd_runs *runs, int run, float *out) {
  distances_with_step(runs, runs->x + run, runs->stride, out);
  out[run] = NO_PAIR;
}

LHD_INLINE float least_of(const float *distances, int n) {
  vec_f32 least = fsplat(NO_PAIR);
  for (int j = 0; j < n; j += FLOATS) least = flesser(least, fload(distances + j));
  return least_lane(least);
}

static void nearest_runs(const lhd_runs *runs, const float *points, int count, float *scratch,
                         float *out) {
  for (int i = 0; i < count; i++) {
    distances_to_runs(runs, points + (size_t)i * runs->k, scratch);
    out[i] = least_of(scratch, runs->n);
  }
}

/* Turns distances into energies in place, and returns their sum. */
LHD_INLINE float to_energies(float *values, int n, float target) {
  vec_f32 sums[PER_LINE] = {{0}};
  for (int j = 0; j < n; j += PER_LINE * FLOATS)
    for (int v = 0; v < PER_LINE; v++) {
      vec_f32 depth = shortfall(target, fload(values + j + v * FLOATS));
      fstore(values + j + v * FLOATS, depth * depth);
      sums[v] += depth * depth;
    }
  return vtotal_line(sums);
}

static void exchange_runs(const lhd_runs *runs, const lhd_offers *offers, uint64_t seed,
                          float *scratch, int32_t *taken, float *gaps) {
  int n = runs->n;
  float *energies = scratch, *offered = scratch + runs->stride, *lost = offered + runs->stride;
  for (int run = 0; run < n; run++) {
    distances_of_run(runs, run, lost);
    energies[run] = to_energies(lost, n, offers->target);
    taken[run] = -1;
  }
  for (int i = 0; i < offers->count; i++) {
    const float *point = offers->points + (size_t)i * runs->k;
    distances_to_runs(runs, point, offered);
    if (least_of(offered, n) == 0) continue;
    float needed = to_energies(offered, n, offers->target);
    needed -= offers->heat * lhd_allowances[lhd_below(&seed, LHD_ALLOWANCES)];
    vec_f32 most = {0};
    for (int j = 0; j < n; j += FLOATS) most = fgreater(most, fload(energies + j) + fload(offered + j));
    if (-least_lane(-most) < needed) continue;
    int best = -1;
    for (int run = 0; run < n; run++)
      if (energies[run] + offered[run] > needed && offers->run_groups[run] == offers->groups[i])
        best = run, needed = energies[run] + offered[run];
    if (best < 0) continue;
    distances_of_run(runs, best, lost);
    to_energies(lost, n, offers->target);
    offered[best] = energies[best] = 0;
    for (int run = 0; run < n; run++) {
      energies[run] += offered[run] - lost[run];
      energies[best] += offered[run];
    }
    for (int c = 0; c < runs->k; c++) runs->x[c * runs->stride + best] = point[c];
    taken[best] = i;
  }
  for (int run = 0; run < n; run++) {
    distances_of_run(runs, run, lost);
    gaps[run] = least_of(lost, n);
  }
}

const lhd_exchanger LHD_ON_THIS_PATH(lhd_exchanger) = {distances_to_runs, nearest_runs,
                                                       exchange_runs};

#endif
