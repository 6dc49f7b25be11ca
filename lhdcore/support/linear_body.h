/* The body of linear.h. Compiled once for each instruction set. */
#ifndef LHD_LINEAR_BODY_H
#define LHD_LINEAR_BODY_H

#include <math.h>

#include "support/linear.h"
#include "support/simd.h"

/* A panel of b stays in the first cache while all rows pass over it. */
enum { BAND = 4, STRIP = LHD_WIDTH == 64 ? 1 : 2, PANEL_DEPTH = 128 };

LHD_INLINE void product_tile(int rows, int subtracts, lhd_matrix c, lhd_matrix a, lhd_matrix b,
                             int depth) {
  vec_f64 sums[BAND][STRIP];
  for (int i = 0; i < rows; i++)
    for (int v = 0; v < STRIP; v++) sums[i][v] = dload(c.at + i * c.down + v * DOUBLES);
  for (int l = 0; l < depth; l++)
    for (int i = 0; i < rows; i++)
      for (int v = 0; v < STRIP; v++) {
        vec_f64 term = a.at[i * a.down + l * a.across] * dload(b.at + l * b.down + v * DOUBLES);
        sums[i][v] = subtracts ? sums[i][v] - term : sums[i][v] + term;
      }
  for (int i = 0; i < rows; i++)
    for (int v = 0; v < STRIP; v++) dstore(c.at + i * c.down + v * DOUBLES, sums[i][v]);
}

LHD_INLINE void product(int subtracts, lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows,
                        int columns, int depth) {
  for (int l = 0; l < depth; l += PANEL_DEPTH)
    for (int j = 0; j < columns; j += STRIP * DOUBLES) {
      int deep = LHD_MIN(depth - l, PANEL_DEPTH), i = 0;
      lhd_matrix panel = lhd_from(b, l, j);
      for (; i + BAND <= rows; i += BAND)
        product_tile(BAND, subtracts, lhd_from(c, i, j), lhd_from(a, i, l), panel, deep);
      for (; i < rows; i++)
        product_tile(1, subtracts, lhd_from(c, i, j), lhd_from(a, i, l), panel, deep);
    }
}

static void add_product(lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows, int columns, int depth) {
  product(0, c, a, b, rows, columns, depth);
}

static void take_product(lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows, int columns,
                         int depth) {
  product(1, c, a, b, rows, columns, depth);
}

LHD_INLINE void scale_row(double *row, int columns, double by) {
  for (int j = 0; j < columns; j += DOUBLES) dstore(row + j, dload(row + j) * by);
}

/* Rows are finished a band at a time: first against all earlier bands, then against their own. */
enum { ROWS_AT_ONCE = 8 };

static int factorise(lhd_matrix a, int size, double least) {
  for (int first = 0; first < size; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(size - first, ROWS_AT_ONCE), columns = lhd_padded(size) - first;
    lhd_matrix band = lhd_from(a, first, first), above = lhd_from(a, 0, first);
    take_product(band, lhd_turned(above), above, rows, columns, first);
    for (int i = 0; i < rows; i++) {
      double *row = lhd_from(band, i, 0).at;
      take_product(lhd_from(band, i, 0), lhd_turned(lhd_from(band, 0, i)), band, 1, columns, i);
      if (!(row[i] > least)) return 0;
      scale_row(row, columns, 1 / sqrt(row[i]));
      memset(row, 0, i * sizeof *row);
    }
  }
  return 1;
}

static void solve_lower(lhd_matrix u, int size, lhd_matrix b, int columns, int triangular) {
  for (int first = 0; first < size; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(size - first, ROWS_AT_ONCE);
    int used = triangular ? first + ROWS_AT_ONCE : columns;
    lhd_matrix band = lhd_from(b, first, 0);
    if (!triangular) take_product(band, lhd_turned(lhd_from(u, 0, first)), b, rows, used, first);
    for (int j = 0; triangular && j < first; j += ROWS_AT_ONCE)
      take_product(lhd_from(band, 0, j), lhd_turned(lhd_from(u, j, first)), lhd_from(b, j, j), rows,
                   ROWS_AT_ONCE, first - j);
    for (int i = 0; i < rows; i++) {
      lhd_matrix column = lhd_turned(lhd_from(u, first, first + i)), row = lhd_from(band, i, 0);
      take_product(row, column, band, 1, used, i);
      scale_row(row.at, used, 1 / *lhd_from(column, 0, i).at);
    }
  }
}

static void solve_upper(lhd_matrix u, int size, lhd_matrix b, int columns) {
  for (int end = size; end > 0; end -= ROWS_AT_ONCE) {
    int first = LHD_MAX(end - ROWS_AT_ONCE, 0);
    take_product(lhd_from(b, first, 0), lhd_from(u, first, end), lhd_from(b, end, 0), end - first,
                 columns, size - end);
    for (int i = end - 1; i >= first; i--) {
      lhd_matrix row = lhd_from(b, i, 0);
      take_product(row, lhd_from(u, i, i + 1), lhd_from(b, i + 1, 0), 1, columns, end - 1 - i);
      scale_row(row.at, columns, 1 / *lhd_from(u, i, i).at);
    }
  }
}

const lhd_linear LHD_ON_THIS_PATH(lhd_linear) = {add_product, factorise, solve_lower, solve_upper};

#endif
