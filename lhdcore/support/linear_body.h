/* The body of linear.h. Compiled once for each instruction set. */
#ifndef LHD_LINEAR_BODY_H
#define LHD_LINEAR_BODY_H

#include <math.h>

#include "support/linear.h"
#include "support/simd.h"

/* A panel of b stays in the first cache while all rows pass over it. */
enum { STRIP = LHD_WIDTH == 64 ? 1 : 2, PANEL_DEPTH = 128 };

/* Rows are finished a band at a time: first against all earlier bands, then against their own. */
enum { ROWS_AT_ONCE = 8 };
enum { SET, ADD, TAKE };

#define REAL double
#define VECTOR vec_f64
#define MATRIX lhd_matrix
#define NAMED(name) name
#include "support/matrix_products.h"

#define REAL float
#define VECTOR vec_f32
#define MATRIX lhd_floats
#define NAMED(name) name##_f32
#include "support/matrix_products.h"

static void add_product(lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows, int columns,
                        int depth) {
  product(ADD, c, a, b, rows, columns, depth);
}

/* Works in squares of four, so both matrices must be padded. */
static void transpose_f32(lhd_floats to, lhd_floats from, int rows, int columns) {
  for (int i = 0; i < rows; i += 4)
    for (int j = 0; j < columns; j += 4) {
      quad_f32 a = qload(lhd_from(from, i, j).at), b = qload(lhd_from(from, i + 1, j).at);
      quad_f32 c = qload(lhd_from(from, i + 2, j).at), d = qload(lhd_from(from, i + 3, j).at);
      quad_f32 ab = {a[0], b[0], a[1], b[1]}, ab_high = {a[2], b[2], a[3], b[3]};
      quad_f32 cd = {c[0], d[0], c[1], d[1]}, cd_high = {c[2], d[2], c[3], d[3]};
      qstore(lhd_from(to, j, i).at, (quad_f32){ab[0], ab[1], cd[0], cd[1]});
      qstore(lhd_from(to, j + 1, i).at, (quad_f32){ab[2], ab[3], cd[2], cd[3]});
      qstore(lhd_from(to, j + 2, i).at, (quad_f32){ab_high[0], ab_high[1], cd_high[0], cd_high[1]});
      qstore(lhd_from(to, j + 3, i).at, (quad_f32){ab_high[2], ab_high[3], cd_high[2], cd_high[3]});
    }
}

LHD_INLINE void scale_row(double *row, int columns, double by) {
  for (int j = 0; j < columns; j += DOUBLES) dstore(row + j, dload(row + j) * by);
}

static int factorise(lhd_matrix a, int size, double least) {
  for (int first = 0; first < size; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(size - first, ROWS_AT_ONCE), columns = lhd_padded(size) - first;
    lhd_matrix band = lhd_from(a, first, first), above = lhd_from(a, 0, first);
    take_product(band, lhd_transposed(above), above, rows, columns, first);
    for (int i = 0; i < rows; i++) {
      double *row = lhd_from(band, i, 0).at;
      take_product(lhd_from(band, i, 0), lhd_transposed(lhd_from(band, 0, i)), band, 1, columns, i);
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
    if (!triangular) take_product(band, lhd_transposed(lhd_from(u, 0, first)), b, rows, used, first);
    for (int j = 0; triangular && j < first; j += ROWS_AT_ONCE)
      take_product(lhd_from(band, 0, j), lhd_transposed(lhd_from(u, j, first)), lhd_from(b, j, j), rows,
                   ROWS_AT_ONCE, first - j);
    for (int i = 0; i < rows; i++) {
      lhd_matrix column = lhd_transposed(lhd_from(u, first, first + i));
      finish_row(lhd_from(band, i, 0).at, column, band, used, i, 1 / *lhd_from(column, 0, i).at);
    }
  }
}

const lhd_linear LHD_ON_THIS_PATH(lhd_linear) = {add_product, factorise, solve_lower, solve_upper};

#endif
