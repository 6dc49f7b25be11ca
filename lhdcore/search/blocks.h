/* Which swaps preserve a sliced or nested design, in which each block of runs must stay Latin on a
   coarser grid. */
#ifndef LHD_BLOCKS_H
#define LHD_BLOCKS_H

#include "support/core.h"

/* A run may swap levels with any run of the same block. With a run of an earlier block it may swap
   only inside one coarse cell, of `width[block]` levels. Both arrays are NULL for a design with no
   blocks. */
typedef struct {
  const int32_t *block_of_run, *width;
} lhd_blocks;

LHD_INLINE int lhd_may_swap(lhd_blocks blocks, int run, int other, int level, int other_level) {
  if (!blocks.block_of_run || blocks.block_of_run[run] == blocks.block_of_run[other]) return 1;
  int width = blocks.width[LHD_MAX(blocks.block_of_run[run], blocks.block_of_run[other])];
  return level / width == other_level / width;
}

#endif
