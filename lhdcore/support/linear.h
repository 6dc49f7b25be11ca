/* Dense linear algebra that rounds alike on every CPU, which a BLAS does not: each element sums
   its terms in one fixed order. Matrices are row-major, with rows padded by lhd_padded. */
#ifndef LHD_LINEAR_H
#define LHD_LINEAR_H

#include "support/core.h"
#include "support/dispatch.h"

LHD_INLINE int lhd_padded(int count) { return (int)lhd_round_up(count, LHD_LINE / sizeof(double)); }

/* A product works on this many rows at once. */
enum { LHD_BAND = 4 };

typedef struct {
  double *at;
  ptrdiff_t down, across; /* the steps between rows, and between columns */
} lhd_matrix;

typedef struct {
  float *at;
  ptrdiff_t down, across;
} lhd_floats;

LHD_INLINE lhd_matrix lhd_rows(double *at, int stride) { return (lhd_matrix){at, stride, 1}; }

/* Views of either kind of matrix: its transpose, and the submatrix that starts at an element. */
#define lhd_transposed(a) ((__typeof__(a)){(a).at, (a).across, (a).down})
#define lhd_from(a, row, column) \
  ((__typeof__(a)){(a).at + (row) * (a).down + (column) * (a).across, (a).down, (a).across})

/* Only `a` in `add_product` may be transposed. Counts of `columns` are padded. */
typedef struct {
  /* c += a b, where a has `rows` x `depth` elements. */
  void (*add_product)(lhd_matrix c, lhd_matrix a, lhd_matrix b, int rows, int columns, int depth);
  /* Cholesky: overwrites the upper triangle of a with U, where U'U = a. Returns 0 if a pivot is
     under `least`. */
  int (*factorise)(lhd_matrix a, int size, double least);
  /* Overwrites b with the x of U'x = b. It is quicker if told that b is lower triangular. */
  void (*solve_lower)(lhd_matrix u, int size, lhd_matrix b, int columns, int triangular);
  /* Overwrites b with the x of U x = b. */
  void (*solve_upper)(lhd_matrix u, int size, lhd_matrix b, int columns);
} lhd_linear;

LHD_ON_EACH_PATH(lhd_linear, lhd_linear);

#endif
