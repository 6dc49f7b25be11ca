/* Copying blocks of a symmetric table, in the widest pieces that fit a block. */
#ifndef LHD_TRANSPOSE_H
#define LHD_TRANSPOSE_H

#include "search/maximin/lanes.h"

typedef uint16_t eight_u16 __attribute__((vector_size(16)));

LHD_INLINE void copy_reversed(int narrow, int piece, char *to, const char *from) {
  eight_u16 a = {0};
  memcpy(&a, from, piece);
  if (piece == 16 && narrow)
    a = (eight_u16){a[7], a[6], a[5], a[4], a[3], a[2], a[1], a[0]};
  else if (piece == 16)
    a = (eight_u16){a[6], a[7], a[4], a[5], a[2], a[3], a[0], a[1]};
  else if (piece == 8 && narrow)
    a = (eight_u16){a[3], a[2], a[1], a[0], a[4], a[5], a[6], a[7]};
  else if (piece == 8)
    a = (eight_u16){a[2], a[3], a[0], a[1], a[4], a[5], a[6], a[7]};
  else if (narrow)
    a = (eight_u16){a[1], a[0], a[2], a[3], a[4], a[5], a[6], a[7]};
  memcpy(to, &a, piece);
}

/* Lane t of a block goes to lane order - t. The last piece may overlap the one before. */
LHD_INLINE void transpose_in(int narrow, int piece, const lhd_table *table, int block) {
  const char *from = line_of(table, block);
  char *to = table->lines + block * table->line_block;
  const ptrdiff_t lane = LANE_BYTES(narrow), end = table->shape.order * lane;
  const ptrdiff_t step = table->line_block, stride = table->line_stride;
  for (int left = table->blocks; left; left--, from += step, to += stride) {
    if (from == to) continue;
    memmove(to, from, piece ? lane : 2 * lane);
    if (!piece) continue;
    copy_reversed(narrow, piece, to + lane, from + end - piece);
    for (ptrdiff_t at = piece; piece == 16 && lane + at + piece < end; at += piece)
      copy_reversed(narrow, piece, to + lane + at, from + end - at - piece);
    copy_reversed(narrow, piece, to + end - piece, from + lane);
  }
}

/* Copies a block's line into its lanes of every other line. */
LHD_INLINE void transpose(int narrow, const lhd_table *table, int block) {
  int span = (table->shape.order - 1) * LANE_BYTES(narrow);
  if (table->shape.order == 2)
    transpose_in(narrow, 0, table, block);
  else if (span < 8)
    transpose_in(narrow, 4, table, block);
  else if (span < 16)
    transpose_in(narrow, 8, table, block);
  else
    transpose_in(narrow, 16, table, block);
}

/* At least four bytes. A call to memcpy would cost more than the copy. */
LHD_INLINE void copy_lanes(char *to, const char *from, int bytes) {
  if (bytes < 8) {
    memcpy(to, from, 4), memcpy(to + bytes - 4, from + bytes - 4, 4);
  } else if (bytes < 16) {
    memcpy(to, from, 8), memcpy(to + bytes - 8, from + bytes - 8, 8);
  } else if (bytes <= 32) {
    memcpy(to, from, 16), memcpy(to + bytes - 16, from + bytes - 16, 16);
  } else {
    memcpy(to, from, bytes);
  }
}

#endif
