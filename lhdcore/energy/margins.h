/* How far runs are from following each factor's margin.

   A factor's range is cut into one cell for each run, all equally likely. At the end of a cell, the
   excess is the count of runs so far less the count of cells so far. It is 0 throughout in a Latin
   design. The energy is the sum of the squares by which it passes `slack`. Each block of runs has
   coarser cells of its own too. */
#ifndef LHD_MARGINS_H
#define LHD_MARGINS_H

#include "support/core.h"

typedef struct {
  int runs, k, slack, blocks;
  const double *edges;  /* [factor][runs]: the end of each cell, rising */
  const int32_t *ends;  /* the run after each block */
  const int32_t *block; /* of each run */
  int32_t *cells;       /* [run][factor] */
  int32_t *excess;      /* [factor][2 runs]: of the whole, and then of each block */
} lhd_margins;

LHD_INLINE int lhd_cell_of(const lhd_margins *self, int c, double place) {
  const double *edges = self->edges + (size_t)c * self->runs;
  size_t first = 0;
  /* A mask, since the CPU could not foresee a branch here. */
  for (size_t count = self->runs; count > 1; count -= count / 2)
    first += count / 2 & -(size_t)(edges[first + count / 2 - 1] < place);
  return (int)first;
}

LHD_INLINE int64_t squared_surplus(int excess, int slack) {
  int64_t surplus = LHD_MAX(abs(excess) - slack, 0);
  return surplus * surplus;
}

/* The change in energy if a run goes from one cell to another. */
LHD_INLINE int64_t shift_run(int32_t *excess, int from, int to, int slack, int for_good) {
  int64_t change = 0;
  int step = to < from ? 1 : -1;
  for (int cell = LHD_MIN(from, to); cell < LHD_MAX(from, to); cell++) {
    change += squared_surplus(excess[cell] + step, slack) - squared_surplus(excess[cell], slack);
    if (for_good) excess[cell] += step;
  }
  return change;
}

LHD_INLINE int64_t lhd_move_in_margins(const lhd_margins *self, int run, const int32_t *cells,
                                       int for_good) {
  int first = self->block[run] ? self->ends[self->block[run] - 1] : 0;
  int64_t size = self->ends[self->block[run]] - first, change = 0;
  for (int c = 0; c < self->k; c++) {
    int32_t *excess = self->excess + (size_t)c * 2 * self->runs;
    int from = self->cells[(size_t)run * self->k + c], to = cells[c];
    if (from == to) continue;
    change += shift_run(excess, from, to, self->slack, for_good);
    if (self->blocks > 1)
      change += shift_run(excess + self->runs + first, (int)(from * size / self->runs),
                          (int)(to * size / self->runs), self->slack, for_good);
    if (for_good) self->cells[(size_t)run * self->k + c] = to;
  }
  return change;
}

/* Fills the cells and the excess from `places`, which is [run][factor]. Returns the energy. */
static inline int64_t lhd_count_margins(const lhd_margins *self, const double *places) {
  int64_t energy = 0;
  for (int c = 0; c < self->k; c++) {
    int32_t *excess = self->excess + (size_t)c * 2 * self->runs;
    memset(excess, 0, 2 * self->runs * sizeof *excess);
    for (int block = 0, run = 0; block < self->blocks; block++) {
      int64_t first = run, size = self->ends[block] - first;
      for (; run < self->ends[block]; run++) {
        size_t at = (size_t)run * self->k + c;
        int cell = self->cells[at] = lhd_cell_of(self, c, places[at]);
        excess[cell]++, excess[self->runs + first + cell * size / self->runs]++;
      }
    }
    /* The sum is back at 0 where the whole ends, and where each block does. */
    for (int cell = 0, sum = 0; cell < self->runs * (self->blocks > 1 ? 2 : 1); cell++) {
      excess[cell] = sum += excess[cell] - 1;
      energy += squared_surplus(sum, self->slack);
    }
  }
  return energy;
}

#endif
