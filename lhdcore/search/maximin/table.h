/* The annealer's state: a design with a cyclic symmetry, and its distances.

   Rows come in blocks of `order`, followed by a few fixed rows. A base column stands for itself
   and for its rotations within every block. In a mirrored base, half a turn reflects the levels,
   so it stands for order/2 columns. Pairs of rows that a rotation carries into one another are
   equally far apart, so the table keeps one line for each block: the distances from its first
   row. Order 1 is a plain design with its whole distance matrix, less the terms of one open base.

   The words that the annealer's files share:

     row    a run of the design
     base   a column that is free to change, and stands for its rotations
     turn   a rotation by one row within every block
     line   the distances from one block's first row to all rows
     lane   one entry of a line or a view: 16 bits if narrow, and 32 if wide
     view   a base's levels, laid out so that they align with the lanes of a line
     term   what one column adds to one distance
     delta  the change in energy that a swap would cause */
#ifndef LHD_TABLE_H
#define LHD_TABLE_H

#include "support/core.h"

/* How a distance is held in a lane. The rounded forms scale each squared gap down to fit. */
typedef enum {
  L1_NARROW,
  L2_NARROW,
  L2_NARROW_ROUNDED,
  L1_WIDE,
  L2_WIDE,
  L2_WIDE_ROUNDED,
  FORM_COUNT
} lhd_form;

#define IS_NARROW(form) ((form) <= L2_NARROW_ROUNDED)
#define IS_L1(form) ((form) == L1_NARROW || (form) == L1_WIDE)

typedef struct {
  int n, k, power;
  int order;
  int mirrored; /* how many bases are mirrored; they come last */
} lhd_shape;

/* A row, as its block and its offset in that block. */
typedef struct {
  uint16_t block, offset;
} lhd_row;

typedef struct {
  lhd_shape shape;
  lhd_form form;
  int narrow;
  int stretch;    /* multiplies the levels in the views; if even, halfway levels are whole */
  int shift;      /* divides squares that are rounded */
  double unit;    /* the true distance that 1 in a lane stands for */
  int exact;      /* whether no lane is rounded */
  int32_t far;    /* fills lanes that hold no pair */
  int32_t ceiling; /* no target may pass this */

  int blocks, fixed;      /* whole blocks, and the rows that are left over */
  int bases, free_bases;  /* all bases, and those that are not mirrored */
  char *open; /* the view of a plain design's open base; else NULL */
  uint16_t *levels; /* [base][row] */
  lhd_row *row_at; /* [base][level]; block == blocks marks a fixed row */

  /* Sizes from here on are in bytes. Small orders keep a whole copy of a base for each rotation.
     Large ones write each block out twice, so that a rotation is only an offset. */
  int doubled;
  char *views;
  size_t view_base, view_turn, view_block;
  char *backward; /* [base][block]: the block in reverse, twice over */
  size_t backward_block;
  char *lines; /* [block][row] */
  size_t line_stride;
  int line_block, line_used;
  /* The lanes within a block hold each distance twice, t and order - t rows apart. A doubled table
     keeps only the first half. */
  int within_used;
  char *scratch; /* three blocks */
  size_t scratch_block;
} lhd_table;

LHD_INLINE int32_t lane_at(int narrow, const char *lane) {
  return narrow ? *(const int16_t *)lane : *(const int32_t *)lane;
}

LHD_INLINE void set_lane(int narrow, char *lane, int32_t value) {
  if (narrow)
    *(int16_t *)lane = (int16_t)value;
  else
    *(int32_t *)lane = value;
}

/* One column's term, in the units of a lane, for a gap between stretched levels. */
LHD_INLINE int32_t lane_term(lhd_form form, int shift, int32_t gap) {
  if (IS_L1(form)) return abs(gap);
  if (form == L2_NARROW_ROUNDED) return gap * gap >> 16;
  return form == L2_WIDE_ROUNDED ? gap * gap >> shift : gap * gap;
}

LHD_INLINE char *line_of(const lhd_table *table, int block) {
  return table->lines + block * table->line_stride;
}

/* The distance that a line holds `at` a byte, with the open base's term put back. */
LHD_INLINE int32_t distance_at(lhd_form form, const lhd_table *table, int block, int at) {
  int narrow = IS_NARROW(form);
  int32_t stored = lane_at(narrow, line_of(table, block) + at);
  if (!table->open) return stored;
  int32_t level = lane_at(narrow, table->open + block * (narrow ? 2 : 4));
  return stored + lane_term(form, table->shift, level - lane_at(narrow, table->open + at));
}

/* How many of the design's columns a base stands for. */
LHD_INLINE int base_columns(const lhd_table *table, int base) {
  return base < table->free_bases ? table->shape.order : table->shape.order / 2;
}

/* Lane t is the level of row (block, offset + t) in the base. */
LHD_INLINE char *view_of(const lhd_table *table, int base, int block, int offset) {
  return table->views + base * table->view_base + offset * table->view_turn +
         block * table->view_block;
}

/* Lane t is the level of row (block, offset - t) in the base. */
LHD_INLINE char *backward_of(const lhd_table *table, int base, int block, int offset) {
  return table->backward + ((size_t)base * table->blocks + block) * table->backward_block +
         (table->shape.order - offset) * (table->narrow ? 2 : 4);
}

/* Gives a row a level in a base, and in all of the base's views. Distances are left as they are. */
LHD_INLINE void set_level(const lhd_table *table, int narrow, int base, lhd_row row, int level) {
  int order = table->shape.order, bytes = narrow ? 2 : 4;
  size_t first = (size_t)base * table->shape.n;
  table->levels[first + row.block * order + row.offset] = (uint16_t)level;
  table->row_at[first + level] = row;
  level *= table->stretch;
  char *view = view_of(table, base, row.block, 0);
  if (table->doubled) {
    set_lane(narrow, view + row.offset * bytes, level);
    set_lane(narrow, view + (row.offset + order) * bytes, level);
  } else {
    size_t step = table->view_turn - bytes;
    for (int turn = 0; turn < order; turn++)
      set_lane(narrow, view + turn * step + (row.offset + (turn > row.offset) * order) * bytes,
               level);
  }
  if (order == 1) return;
  char *backward = backward_of(table, base, row.block, order);
  int t = row.offset ? order - row.offset : 0;
  set_lane(narrow, backward + t * bytes, level);
  set_lane(narrow, backward + (t + order) * bytes, level);
}

/* Lays out a table for the bases of `design`, with distances still zero. Returns 0 on success. */
int lhd_table_open(lhd_table *table, lhd_shape shape, int may_round, const int32_t *design);
void lhd_table_close(lhd_table *table);

/* The widest swap whose delta is sure to fit the sums, at this target. */
int lhd_table_safe_reach(const lhd_table *table, int32_t target);

/* Writes out the design whose base columns are `levels`. */
void lhd_table_expand(const lhd_table *table, const uint16_t *levels, int32_t *design);

/* A random design of this shape. Returns 0 on success. */
int lhd_random_design(lhd_shape shape, uint64_t seed, int32_t *design);

#endif
