/* Matrix products and back substitution, written once for both precisions.

   This is a template, so it has no include guard. Before each inclusion, linear_body.h defines the
   scalar type REAL, its VECTOR and MATRIX types, and NAMED, which adds a suffix to a function's
   name. */
#define LANES (LHD_WIDTH / (int)sizeof(REAL))
#define LOAD(row, v) ((VECTOR)vload((row) + (v) * LANES))

/* One tile of the product, `rows` by STRIP vectors, accumulated in registers. */
LHD_INLINE void NAMED(product_tile)(int rows, int mode, MATRIX c, MATRIX a, MATRIX b, int depth) {
  VECTOR sums[LHD_TILE_ROWS][STRIP];
  for (int i = 0; i < rows; i++)
    for (int v = 0; v < STRIP; v++)
      sums[i][v] = mode == SET ? (VECTOR){0} : LOAD(c.data + i * c.row_stride, v);
  for (int l = 0; l < depth; l++)
    for (int i = 0; i < rows; i++)
      for (int v = 0; v < STRIP; v++) {
        VECTOR term =
            a.data[i * a.row_stride + l * a.column_stride] * LOAD(b.data + l * b.row_stride, v);
        sums[i][v] = mode == SUBTRACT ? sums[i][v] - term : sums[i][v] + term;
      }
  for (int i = 0; i < rows; i++)
    for (int v = 0; v < STRIP; v++) vstore(c.data + i * c.row_stride + v * LANES, (vec)sums[i][v]);
}

/* Sets c to a b, adds that to c, or subtracts it from c. Columns go in strips, which may reach to
   the end of a cache line. */
LHD_INLINE void NAMED(product)(int mode, MATRIX c, MATRIX a, MATRIX b, int rows, int columns,
                               int depth) {
  int max_depth = mode == SET ? depth : PANEL_DEPTH;
  for (int l = 0; l < depth; l += max_depth)
    for (int j = 0; j < columns; j += STRIP * LANES) {
      int panel_depth = LHD_MIN(depth - l, max_depth), i = 0;
      MATRIX panel = lhd_submatrix(b, l, j);
      for (; i + LHD_TILE_ROWS <= rows; i += LHD_TILE_ROWS)
        NAMED(product_tile)(LHD_TILE_ROWS, mode, lhd_submatrix(c, i, j), lhd_submatrix(a, i, l),
                            panel, panel_depth);
      for (; i < rows; i++)
        NAMED(product_tile)(1, mode, lhd_submatrix(c, i, j), lhd_submatrix(a, i, l), panel,
                            panel_depth);
    }
}

static void NAMED(set_product)(MATRIX c, MATRIX a, MATRIX b, int rows, int columns, int depth) {
  NAMED(product)(SET, c, a, b, rows, columns, depth);
}

static void NAMED(subtract_product)(MATRIX c, MATRIX a, MATRIX b, int rows, int columns,
                                    int depth) {
  NAMED(product)(SUBTRACT, c, a, b, rows, columns, depth);
}

/* One step of substitution. Subtracts from `row` the first `depth` rows of `solution`, times their
   weights, and then scales it. */
LHD_INLINE void NAMED(substitute_row)(REAL *row, MATRIX weights, MATRIX solution, int columns,
                                      int depth, REAL scale) {
  for (int j = 0; j < columns; j += VECTORS_PER_LINE * LANES) {
    VECTOR sums[VECTORS_PER_LINE];
    for (int v = 0; v < VECTORS_PER_LINE; v++) sums[v] = LOAD(row + j, v);
    for (int l = 0; l < depth; l++)
      for (int v = 0; v < VECTORS_PER_LINE; v++)
        sums[v] -= weights.data[l * weights.column_stride] *
                   LOAD(solution.data + l * solution.row_stride + j, v);
    for (int v = 0; v < VECTORS_PER_LINE; v++) vstore(row + j + v * LANES, (vec)(sums[v] * scale));
  }
}

static void NAMED(solve_upper)(MATRIX u, int size, MATRIX b, int columns) {
  for (int end = size; end > 0; end -= ROWS_AT_ONCE) {
    int first = LHD_MAX(end - ROWS_AT_ONCE, 0);
    NAMED(subtract_product)(lhd_submatrix(b, first, 0), lhd_submatrix(u, first, end),
                            lhd_submatrix(b, end, 0), end - first, columns, size - end);
    for (int i = end - 1; i >= first; i--)
      NAMED(substitute_row)(lhd_submatrix(b, i, 0).data, lhd_submatrix(u, i, i + 1),
                            lhd_submatrix(b, i + 1, 0), columns, end - 1 - i,
                            1 / *lhd_submatrix(u, i, i).data);
  }
}

#undef LANES
#undef LOAD
#undef REAL
#undef VECTOR
#undef MATRIX
#undef NAMED
