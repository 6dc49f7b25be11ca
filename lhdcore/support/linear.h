/* Matrix products, Cholesky factorisation and triangular solves. Unlike a BLAS, they round alike on
   every CPU, since each element sums its terms in one fixed order. Matrices are row-major, with
   rows padded by lhd_padded_doubles. */
#ifndef LHD_LINEAR_H
#define LHD_LINEAR_H

#include "support/core.h"
#include "support/dispatch.h"

LHD_INLINE int lhd_padded_doubles(int count) {
  return (int)lhd_round_up(count, LHD_CACHE_LINE / sizeof(double));
}

/* A product works on this many rows at once. */
enum { LHD_TILE_ROWS = 4 };

typedef struct {
  double *data;
  ptrdiff_t row_stride, column_stride; /* in elements */
} lhd_matrix;

typedef struct {
  float *data;
  ptrdiff_t row_stride, column_stride;
} lhd_matrix_f32;

LHD_INLINE lhd_matrix lhd_row_major(double *data, int stride) {
  return (lhd_matrix){data, stride, 1};
}

/* Views of either kind of matrix: its transpose, and the submatrix that starts at an element. */
#define lhd_transposed(a) ((__typeof__(a)){(a).data, (a).column_stride, (a).row_stride})
#define lhd_submatrix(a, row, column)                                                \
  ((__typeof__(a)){(a).data + (row) * (a).row_stride + (column) * (a).column_stride, \
                   (a).row_stride, (a).column_stride})

/* Only `a` in `add_product` may be transposed. Counts of `columns` are padded. */
typedef struct {
  /* c += a b, where a has `rows` x `depth` elements. */
  void (*add_product)(lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows, int columns, int depth);
  /* Cholesky: overwrites the upper triangle of a with U, where U'U = a. Returns 0 if a pivot is
     not above `min_pivot`. */
  int (*factorise)(lhd_matrix a, int size, double min_pivot);
  /* Overwrites b with the x of U'x = b. It is quicker if told that b is lower triangular. */
  void (*solve_lower)(lhd_matrix u, int size, lhd_matrix b, int columns, int triangular);
  /* Overwrites b with the x of U x = b. */
  void (*solve_upper)(lhd_matrix u, int size, lhd_matrix b, int columns);
} lhd_linear;

LHD_ON_EACH_PATH(lhd_linear, lhd_linear);

#endif
