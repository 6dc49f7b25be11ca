/* Implements linear.h by blocked algorithms, which do most of their work in matrix products and so
   stay in cache. Compiled once for each instruction set. */
#ifndef LHD_LINEAR_BODY_H
#define LHD_LINEAR_BODY_H

#include <math.h>

#include "support/linear.h"
#include "support/simd.h"

/* A product goes by panels of b, STRIP vectors wide and PANEL_DEPTH rows deep. A panel stays in the
   L1 cache while all rows of a pass over it. */
enum { STRIP = LHD_WIDTH == 64 ? 1 : 2, PANEL_DEPTH = 128 };

/* Factorisation and substitution take a band of this many rows at a time. They eliminate all
   earlier bands from it in one product, and then go row by row within it. */
enum { ROWS_AT_ONCE = 8 };
/* What a product does to its destination. */
enum { SET, ADD, SUBTRACT };

#define REAL double
#define VECTOR vec_f64
#define MATRIX lhd_matrix
#define NAMED(name) name
#include "support/matrix_products.h"

#define REAL float
#define VECTOR vec_f32
#define MATRIX lhd_matrix_f32
#define NAMED(name) name##_f32
#include "support/matrix_products.h"

static void add_product(lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows, int columns,
                        int depth) {
  product(ADD, c, a, b, rows, columns, depth);
}

/* Works in squares of four, so both matrices must be padded. */
static void transpose_f32(lhd_matrix_f32 to, lhd_matrix_f32 from, int rows, int columns) {
  for (int i = 0; i < rows; i += 4)
    for (int j = 0; j < columns; j += 4) {
      quad_f32 a = load_quad(lhd_submatrix(from, i, j).data);
      quad_f32 b = load_quad(lhd_submatrix(from, i + 1, j).data);
      quad_f32 c = load_quad(lhd_submatrix(from, i + 2, j).data);
      quad_f32 d = load_quad(lhd_submatrix(from, i + 3, j).data);
      quad_f32 ab = {a[0], b[0], a[1], b[1]}, ab_high = {a[2], b[2], a[3], b[3]};
      quad_f32 cd = {c[0], d[0], c[1], d[1]}, cd_high = {c[2], d[2], c[3], d[3]};
      store_quad(lhd_submatrix(to, j, i).data, (quad_f32){ab[0], ab[1], cd[0], cd[1]});
      store_quad(lhd_submatrix(to, j + 1, i).data, (quad_f32){ab[2], ab[3], cd[2], cd[3]});
      store_quad(lhd_submatrix(to, j + 2, i).data,
                 (quad_f32){ab_high[0], ab_high[1], cd_high[0], cd_high[1]});
      store_quad(lhd_submatrix(to, j + 3, i).data,
                 (quad_f32){ab_high[2], ab_high[3], cd_high[2], cd_high[3]});
    }
}

LHD_INLINE void scale_row(double *row, int columns, double multiplier) {
  for (int j = 0; j < columns; j += DOUBLES) store_f64(row + j, load_f64(row + j) * multiplier);
}

static int factorise(lhd_matrix a, int size, double min_pivot) {
  for (int first = 0; first < size; first += ROWS_AT_ONCE) {
    int rows = LHD_MIN(size - first, ROWS_AT_ONCE), columns = lhd_padded_doubles(size) - first;
    lhd_matrix band = lhd_submatrix(a, first, first), above = lhd_submatrix(a, 0, first);
    subtract_product(band, lhd_transposed(above), above, rows, columns, first);
    for (int i = 0; i < rows; i++) {
      double *row = lhd_submatrix(band, i, 0).data;
      subtract_product(lhd_submatrix(band, i, 0), lhd_transposed(lhd_submatrix(band, 0, i)), band,
                       1, columns, i);
      if (!(row[i] > min_pivot)) return 0;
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
    lhd_matrix band = lhd_submatrix(b, first, 0);
    if (!triangular)
      subtract_product(band, lhd_transposed(lhd_submatrix(u, 0, first)), b, rows, used, first);
    for (int j = 0; triangular && j < first; j += ROWS_AT_ONCE)
      subtract_product(lhd_submatrix(band, 0, j), lhd_transposed(lhd_submatrix(u, j, first)),
                       lhd_submatrix(b, j, j), rows, ROWS_AT_ONCE, first - j);
    for (int i = 0; i < rows; i++) {
      lhd_matrix column = lhd_transposed(lhd_submatrix(u, first, first + i));
      substitute_row(lhd_submatrix(band, i, 0).data, column, band, used, i,
                     1 / *lhd_submatrix(column, 0, i).data);
    }
  }
}

const lhd_linear LHD_ON_THIS_PATH(lhd_linear) = {add_product, factorise, solve_lower, solve_upper};

#endif
