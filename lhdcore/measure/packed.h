/* A design packed into 16-bit levels, so that one vector operation handles many pairs of runs.
   pairs.c packs it, and tile.h computes the distances. */
#ifndef LHD_PACKED_H
#define LHD_PACKED_H

#include "support/core.h"
#include "support/dispatch.h"

enum { TILE_ROWS = 4, TILE_GROUP = 16 };

/* A design as [group of 16 runs][pair of factors][run in group]. Each 32-bit word holds a run's
   levels in two factors, and `words` is how many a run takes. */
typedef struct {
  uint32_t *data;
  int words, power;
  int words_per_sum; /* how many words can be summed in 32 bits */
} lhd_packed;

typedef struct {
  /* The distances between TILE_ROWS runs and a group. If any is under the limit, it fills `out` and
     returns 1. Otherwise it returns 0. */
  int (*tile)(const lhd_packed *packed, const uint32_t *rows, const uint32_t *group, int64_t limit,
              int64_t out[TILE_ROWS][TILE_GROUP]);
} lhd_tiles;

LHD_ON_EACH_PATH(lhd_tiles, lhd_tiles);

#endif
