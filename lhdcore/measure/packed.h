/* What the scan for close pairs asks of the vector code in tile.h. */
#ifndef LHD_PACKED_H
#define LHD_PACKED_H

#include "support/core.h"
#include "support/dispatch.h"

enum { TILE_ROWS = 4, TILE_GROUP = 16 };

/* A design as [group of 16 rows][pair of factors][row in group]. Each 32-bit word holds a row's
   levels in two factors, and `words` is how many a row takes. */
typedef struct {
  uint32_t *data;
  int words, power;
  int batch; /* how many words can be summed in 32 bits */
} lhd_packed;

typedef struct {
  /* Fills `out` and returns 1 if any of its distances is under the limit. */
  int (*tile)(const lhd_packed *packed, const uint32_t *rows, const uint32_t *group, int64_t limit,
              int64_t out[TILE_ROWS][TILE_GROUP]);
} lhd_tiles;

LHD_ON_EACH_PATH(lhd_tiles, lhd_tiles);

#endif
