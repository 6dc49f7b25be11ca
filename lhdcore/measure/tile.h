/* Exact distances between 4 runs and 16 runs at a time: the inner loop of the search for closest
   pairs in pairs.c. Compiled once for each instruction set. */
#ifndef LHD_TILE_H
#define LHD_TILE_H

#include "measure/packed.h"
#include "support/simd.h"

/* Each 32-bit word holds two factors. Words are summed in 32 bits for as long as that is safe, and
   then moved into 64-bit sums that start at -limit, so a sign bit marks a pair under the limit. */
LHD_INLINE int tile_for_power(int power, const lhd_packed *packed, const uint32_t *rows,
                              const uint32_t *group, int64_t limit,
                              int64_t out[TILE_ROWS][TILE_GROUP]) {
  vec_u64 even[VECTORS_PER_LINE][TILE_ROWS], odd[VECTORS_PER_LINE][TILE_ROWS], signs = {0};
  for (int part = 0; part < VECTORS_PER_LINE; part++) {
    for (int i = 0; i < TILE_ROWS; i++)
      even[part][i] = odd[part][i] = (vec_u64){0} - (uint64_t)limit;
    for (int word = 0; word < packed->words;) {
      vec sums[TILE_ROWS] = {{0}};
      for (int end = LHD_MIN(word + packed->words_per_sum, packed->words); word < end; word++) {
        vec others = vload(group + word * TILE_GROUP + part * (LHD_WIDTH / 4));
        for (int i = 0; i < TILE_ROWS; i++) {
          vec gap = vsub(1, others, vsplat(0, (int32_t)rows[word * TILE_GROUP + i]));
          sums[i] += power == 1 ? vdot16(vabs16(gap), vsplat(1, 1)) : vdot16(gap, gap);
        }
      }
      for (int i = 0; i < TILE_ROWS; i++) {
        even[part][i] += (vec_u64)sums[i] & 0xffffffffu;
        odd[part][i] += (vec_u64)sums[i] >> 32;
      }
    }
    for (int i = 0; i < TILE_ROWS; i++) signs |= even[part][i] | odd[part][i];
  }
  if (!vany((vec)(signs >> 63))) return 0;
  const int odd_index = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  for (int part = 0; part < VECTORS_PER_LINE; part++)
    for (int i = 0; i < TILE_ROWS; i++)
      for (int lane = 0; lane < LHD_WIDTH / 8; lane++) {
        int64_t *pair = &out[i][part * (LHD_WIDTH / 4) + 2 * lane];
        pair[!odd_index] = (int64_t)even[part][i][lane] + limit;
        pair[odd_index] = (int64_t)odd[part][i][lane] + limit;
      }
  return 1;
}

static int tile(const lhd_packed *packed, const uint32_t *rows, const uint32_t *group,
                int64_t limit, int64_t out[TILE_ROWS][TILE_GROUP]) {
  return packed->power == 1 ? tile_for_power(1, packed, rows, group, limit, out)
                            : tile_for_power(2, packed, rows, group, limit, out);
}

const lhd_tiles LHD_ON_THIS_PATH(lhd_tiles) = {tile};

#endif
