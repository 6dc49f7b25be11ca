/* Matrix products and back substitution, for one precision. It has no guard: linear_body.h includes
   it for each, and sets REAL, its VECTOR and MATRIX, and NAMED, which marks a function's name. */
#define LANES (LHD_WIDTH / (int)sizeof(REAL))
#define LOAD(row, v) ((VECTOR)vload((row) + (v) * LANES))

LHD_INLINE void NAMED(product_tile)(int rows, int mode, MATRIX c, MATRIX a, MATRIX b, int depth) {
  VECTOR sums[LHD_BAND][STRIP];
  for (int i = 0; i < rows; i++)
    for (int v = 0; v < STRIP; v++)
      sums[i][v] = mode == SET ? (VECTOR){0} : LOAD(c.at + i * c.down, v);
  for (int l = 0; l < depth; l++)
    for (int i = 0; i < rows; i++)
      for (int v = 0; v < STRIP; v++) {
        VECTOR term = a.at[i * a.down + l * a.across] * LOAD(b.at + l * b.down, v);
        sums[i][v] = mode == TAKE ? sums[i][v] - term : sums[i][v] + term;
      }
  for (int i = 0; i < rows; i++)
    for (int v = 0; v < STRIP; v++) vstore(c.at + i * c.down + v * LANES, (vec)sums[i][v]);
}

/* Sets c to a b, adds that to c, or subtracts it from c. Columns go in strips, which may reach to the
   end of a cache line. */
LHD_INLINE void NAMED(product)(int mode, MATRIX c, MATRIX a, MATRIX b, int rows, int columns,
                               int depth) {
  int max_depth = mode == SET ? depth : PANEL_DEPTH;
  for (int l = 0; l < depth; l += max_depth)
    for (int j = 0; j < columns; j += STRIP * LANES) {
      int panel_depth = LHD_MIN(depth - l, max_depth), i = 0;
      MATRIX panel = lhd_from(b, l, j);
      for (; i + LHD_BAND <= rows; i += LHD_BAND)
        NAMED(product_tile)(LHD_BAND, mode, lhd_from(c, i, j), lhd_from(a, i, l), panel, panel_depth);
      for (; i < rows; i++)
        NAMED(product_tile)(1, mode, lhd_from(c, i, j), lhd_from(a, i, l), panel, panel_depth);
    }
}

static void NAMED(set_product)(MATRIX c, MATRIX a, MATRIX b, int rows, int columns, int depth) {
  NAMED(product)(SET, c, a, b, rows, columns, depth);
}

static void NAMED(take_product)(MATRIX c, MATRIX a, MATRIX b, int rows, int columns, int depth) {
  NAMED(product)(TAKE, c, a, b, rows, columns, depth);
}

/* Subtracts from `row` the first `depth` rows of `done`, by their weights, and then scales it. */
LHD_INLINE void NAMED(finish_row)(REAL *row, MATRIX weights, MATRIX done, int columns, int depth,
                                  REAL scale) {
  for (int j = 0; j < columns; j += PER_LINE * LANES) {
    VECTOR sums[PER_LINE];
    for (int v = 0; v < PER_LINE; v++) sums[v] = LOAD(row + j, v);
    for (int l = 0; l < depth; l++)
      for (int v = 0; v < PER_LINE; v++)
        sums[v] -= weights.at[l * weights.across] * LOAD(done.at + l * done.down + j, v);
    for (int v = 0; v < PER_LINE; v++) vstore(row + j + v * LANES, (vec)(sums[v] * scale));
  }
}

static void NAMED(solve_upper)(MATRIX u, int size, MATRIX b, int columns) {
  for (int end = size; end > 0; end -= ROWS_AT_ONCE) {
    int first = LHD_MAX(end - ROWS_AT_ONCE, 0);
    NAMED(take_product)(lhd_from(b, first, 0), lhd_from(u, first, end), lhd_from(b, end, 0),
                        end - first, columns, size - end);
    for (int i = end - 1; i >= first; i--)
      NAMED(finish_row)(lhd_from(b, i, 0).at, lhd_from(u, i, i + 1), lhd_from(b, i + 1, 0), columns,
                        end - 1 - i, 1 / *lhd_from(u, i, i).at);
  }
}

#undef LANES
#undef LOAD
#undef REAL
#undef VECTOR
#undef MATRIX
#undef NAMED
