/* Spreads runs by offering candidates in place of them. It serves regions, where Python says which
   places are allowed, and tables of candidates. */
#ifndef LHD_EXCHANGE_H
#define LHD_EXCHANGE_H

#include "support/core.h"
#include "support/dispatch.h"

/* `x` is [factor][run], with rows of whole lines. See measure/real.h for the caps. */
typedef struct {
  int n, k, power;
  size_t stride;
  float *x;
  const float *caps;
} lhd_runs;

typedef struct {
  int count;
  const float *points; /* [candidate][factor] */
  /* A candidate may only replace a run of its group. Runs that stay are of no candidate's. */
  const int32_t *groups, *run_groups;
  float target, heat;
} lhd_offers;

typedef struct {
  /* From one point to each run. `out` has room for a row. */
  void (*distances)(const lhd_runs *runs, const float *point, float *out);
  /* From each point to its nearest run. `scratch` has room for a row. */
  void (*nearest)(const lhd_runs *runs, const float *points, int count, float *scratch, float *out);
  /* Each candidate in turn replaces the run for which the sum of squared shortfalls falls most, if
     it rises by less than the heat allows. `taken` gets the candidate that each run now is, and
     `gaps` each run's distance to its nearest. `scratch` has room for three rows. */
  void (*exchange)(const lhd_runs *runs, const lhd_offers *offers, uint64_t seed, float *scratch,
                   int32_t *taken, float *gaps);
} lhd_exchanger;

LHD_ON_EACH_PATH(lhd_exchanger, lhd_exchanger);

#endif
