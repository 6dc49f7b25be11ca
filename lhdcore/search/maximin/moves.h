/* What the annealer asks of the vector code in sweep.h. */
#ifndef LHD_MOVES_H
#define LHD_MOVES_H

#include "search/maximin/table.h"
#include "support/dispatch.h"

enum { BATCH = 32 };

/* Swaps to try, each with the rise in energy that it may cause. */
typedef struct {
  int32_t base[BATCH], low[BATCH], high[BATCH];
  float allowance[BATCH];
} lhd_batch;

typedef struct {
  int block, at;
} lhd_lane;

/* A run of swaps at one target, temperature and reach. */
typedef struct {
  lhd_batch batch;
  uint64_t random;
  int32_t target;
  float temperature;
  uint32_t reach_256ths;
  const uint16_t *crowded; /* the blocks to start swaps from */
  uint32_t crowded_count;
  int open_base;
  int halfway; /* whether a plain design's swaps are priced by the slope halfway */
  int screens; /* whether a swap may be refused on the pass alone */
  lhd_lane witness;
  int32_t watched; /* trying stops when the witness is farther apart than this */
  int64_t made;
  int audit_failed;
} lhd_sweep;

/* The pairs under a target: how many, their total shortfall, and how many blocks have one. */
typedef struct {
  int64_t pairs;
  double depth;
  int crowded;
} lhd_survey;

typedef struct {
  void (*fill)(const lhd_table *table, int block, int first_base, int end_base);
  lhd_survey (*survey)(const lhd_table *table, int32_t target, uint16_t *crowded);
  /* Finds the least lane, or the least so far once it is down to `enough`. Starts after the block
     last found, and returns how many it read. */
  int (*closest)(const lhd_table *table, int32_t enough, lhd_lane *found);
  void (*draw)(const lhd_table *table, lhd_sweep *run);
  /* Tries the batch from `index` on. Returns BATCH, or the swap that moved the witness apart. */
  int (*try_swaps)(const lhd_table *table, lhd_sweep *run, int index);
  void (*open)(lhd_table *table, int base); /* for a plain design */
} lhd_moves;

enum { PLAIN, COPIED, DOUBLED, LAYOUT_COUNT };

typedef struct {
  lhd_moves of[FORM_COUNT][LAYOUT_COUNT];
} lhd_all_moves;

LHD_ON_EACH_PATH(lhd_all_moves, lhd_all_moves);

#endif
