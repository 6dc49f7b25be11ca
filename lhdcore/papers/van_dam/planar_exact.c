/* The branch and bound of van Dam et al. (Section 4.1), with forward checking on bit sets of
   levels.

   A design is a sequence: the levels of the second factor, in the order of the first. The root of
   the tree is the run with a chosen level. By reflection, more than half of the runs lie at or to
   the right of it. So the sequence grows rightwards, and from half way may be finished leftwards.
   An infeasible subsequence is then refuted once, and not once for each position at which it could
   start. */
#include "papers/van_dam/planar_exact.h"

typedef unsigned __int128 level_set;

enum {
  MAX_RUNS = LHD_PLANAR_EXACT_RUNS,
  MAX_LAG = 16,           /* runs further apart than this in the first factor cannot be too close */
  SPLIT_DEPTH = 4,        /* the depth whose branches are given in turn to the subtrees */
  NODES_PER_CHARGE = 4096 /* how often the budget is charged */
};

typedef struct {
  int n, lags, subtree, subtrees, first, end;
  unsigned branches, nodes;
  /* [y][lag - 1]: the levels far enough from y at that lag */
  level_set compatible[MAX_RUNS][MAX_LAG];
  int levels[2 * MAX_RUNS]; /* the root is at MAX_RUNS */
  lhd_budget *budget;
} tree;

LHD_INLINE int lowest_level(level_set levels) {
  uint64_t low = (uint64_t)levels;
  return low ? __builtin_ctzll(low) : 64 + __builtin_ctzll((uint64_t)(levels >> 64));
}

LHD_INLINE int out_of_budget(tree *self) {
  return ++self->nodes % NODES_PER_CHARGE == 0 &&
         lhd_spend(self->budget, 35.0 * NODES_PER_CHARGE) >= 1;
}

/* Puts the unused levels before the run at `first`. Returns as lhd_planar_exact does. */
static int grow_left(tree *self, int first, level_set unused) {
  if (!unused) {
    self->first = first;
    return 1;
  }
  if (out_of_budget(self)) return LHD_UNMEASURED;
  level_set candidates = unused;
  int lags = LHD_MIN(self->lags, self->end - first);
  for (int lag = 0; lag < lags; lag++)
    candidates &= self->compatible[self->levels[first + lag]][lag];
  for (; candidates; candidates &= candidates - 1) {
    self->levels[first - 1] = lowest_level(candidates);
    int status = grow_left(self, first - 1, unused & ~(candidates & -candidates));
    if (status) return status;
  }
  return 0;
}

/* Adds a run after the `count` so far. `domains[lag - 1]` has the levels that are still allowed at
   that lag from the last run. Returns as lhd_planar_exact does. */
static int grow_right(tree *self, int count, const level_set *domains, level_set unused) {
  if (count == SPLIT_DEPTH && self->branches++ % self->subtrees != (unsigned)self->subtree)
    return 0;
  self->end = MAX_RUNS + count;
  int status = 2 * count > self->n ? grow_left(self, MAX_RUNS, unused) : 0;
  if (status) return status;
  if (out_of_budget(self)) return LHD_UNMEASURED;
  int lags = self->lags, required_lags = LHD_CLAMP(self->n / 2 - count, 0, lags);
  level_set next[MAX_LAG + 1];
  next[lags] = ~(level_set)0;
  for (level_set candidates = domains[0] & unused; candidates; candidates &= candidates - 1) {
    int y = self->levels[MAX_RUNS + count] = lowest_level(candidates), lag = 0;
    level_set remaining = unused & ~(candidates & -candidates);
    while (lag < required_lags &&
           (next[lag] = domains[lag + 1] & self->compatible[y][lag] & remaining))
      lag++;
    if (lag < required_lags) continue;
    for (; lag < lags; lag++) next[lag] = domains[lag + 1] & self->compatible[y][lag];
    if ((status = grow_right(self, count + 1, next, remaining))) return status;
  }
  return 0;
}

int lhd_planar_exact(int n, int target, int subtree, int subtrees, lhd_budget *budget,
                     int32_t *second) {
  tree *self = lhd_allocate(1, sizeof *self);
  if (!self) return LHD_NO_MEMORY;
  self->n = n;
  self->subtree = subtree;
  self->subtrees = subtrees;
  self->budget = budget;
  while ((self->lags + 1) * (self->lags + 1) + 1 < target) self->lags++;
  for (int y = 0; y < n; y++)
    for (int lag = 1; lag <= self->lags; lag++)
      for (int other = 0; other < n; other++)
        if (lag * lag + (y - other) * (y - other) >= target)
          self->compatible[y][lag - 1] |= (level_set)1 << other;
  int root = self->levels[MAX_RUNS] = LHD_MIN(self->lags, n - 1);
  level_set domains[MAX_LAG + 1], all = ~(level_set)0 >> (MAX_RUNS - n);
  for (int lag = 0; lag <= self->lags; lag++)
    domains[lag] = lag < self->lags ? self->compatible[root][lag] : all;
  int status = grow_right(self, 1, domains, all & ~((level_set)1 << root));
  for (int x = 0; x < n && status == 1; x++) second[x] = self->levels[self->first + x];
  lhd_free(self);
  return status;
}
