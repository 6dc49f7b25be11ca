/* The branch and bound of van Dam et al. (Section 4.1), with forward checking on bit masks.

   The root is a chosen level of the second factor. By reflection, more than half of the runs lie
   at or to the right of it. So the design grows rightwards, and from half way may be finished
   leftwards. A hopeless stretch is then refuted once, not once for each place it could start. */
#include "papers/van_dam/planar_exact.h"

typedef unsigned __int128 mask;

enum {
  RUNS = LHD_PLANAR_EXACT_RUNS,
  MAX_LAG = 16,           /* runs further apart than this in the first factor cannot be too close */
  SPLIT_AT = 4,           /* the depth whose branches are given in turn to the subtrees */
  NODES_PER_CHARGE = 4096 /* how often the budget is charged */
};

typedef struct {
  int n, lags, subtree, subtrees, first, end;
  unsigned branches, nodes;
  mask apart[RUNS][MAX_LAG]; /* [y][lag - 1]: the levels far enough from y at that lag */
  int levels[2 * RUNS];      /* the root is at RUNS */
  lhd_budget *budget;
} tree;

LHD_INLINE int lowest(mask levels) {
  uint64_t low = (uint64_t)levels;
  return low ? __builtin_ctzll(low) : 64 + __builtin_ctzll((uint64_t)(levels >> 64));
}

LHD_INLINE int out_of_budget(tree *self) {
  return ++self->nodes % NODES_PER_CHARGE == 0 &&
         lhd_spend(self->budget, 35.0 * NODES_PER_CHARGE) >= 1;
}

/* Puts the unused levels before the run at `first`. Returns as lhd_planar_exact does. */
static int grow_left(tree *self, int first, mask unused) {
  if (!unused) {
    self->first = first;
    return 1;
  }
  if (out_of_budget(self)) return LHD_UNMEASURED;
  mask options = unused;
  int lags = LHD_MIN(self->lags, self->end - first);
  for (int lag = 0; lag < lags; lag++) options &= self->apart[self->levels[first + lag]][lag];
  for (; options; options &= options - 1) {
    self->levels[first - 1] = lowest(options);
    int status = grow_left(self, first - 1, unused & ~(options & -options));
    if (status) return status;
  }
  return 0;
}

/* `ahead[i]` holds the levels still allowed i steps past the last run. */
static int grow_right(tree *self, int count, const mask *ahead, mask unused) {
  if (count == SPLIT_AT && self->branches++ % self->subtrees != (unsigned)self->subtree) return 0;
  self->end = RUNS + count;
  int status = 2 * count > self->n ? grow_left(self, RUNS, unused) : 0;
  if (status) return status;
  if (out_of_budget(self)) return LHD_UNMEASURED;
  int lags = self->lags, certain = LHD_CLAMP(self->n / 2 - count, 0, lags);
  mask next[MAX_LAG + 1];
  next[lags] = ~(mask)0;
  for (mask options = ahead[0] & unused; options; options &= options - 1) {
    int y = self->levels[RUNS + count] = lowest(options), lag = 0;
    mask left = unused & ~(options & -options);
    while (lag < certain && (next[lag] = ahead[lag + 1] & self->apart[y][lag] & left)) lag++;
    if (lag < certain) continue;
    for (; lag < lags; lag++) next[lag] = ahead[lag + 1] & self->apart[y][lag];
    if ((status = grow_right(self, count + 1, next, left))) return status;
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
          self->apart[y][lag - 1] |= (mask)1 << other;
  int root = self->levels[RUNS] = LHD_MIN(self->lags, n - 1);
  mask ahead[MAX_LAG + 1], all = ~(mask)0 >> (RUNS - n);
  for (int lag = 0; lag <= self->lags; lag++)
    ahead[lag] = lag < self->lags ? self->apart[root][lag] : all;
  int status = grow_right(self, 1, ahead, all & ~((mask)1 << root));
  for (int x = 0; x < n && status == 1; x++) second[x] = self->levels[self->first + x];
  lhd_free(self);
  return status;
}
