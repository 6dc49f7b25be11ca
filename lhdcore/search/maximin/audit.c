#include "search/maximin/audit.h"

#include <math.h>

/* The lane for the first row of a block against any row; NULL where none is kept. */
static const char *lane_for(const lhd_table *table, int block, int row) {
  int order = table->shape.order, bytes = table->narrow ? 2 : 4, t = row % order;
  if (row / order != block)
    return table->lines + block * table->line_stride + row / order * table->line_block + t * bytes;
  return t && t <= order / 2 ? table->own + block * table->own_stride + t * bytes : NULL;
}

double lhd_audit_energy(const lhd_table *table, int32_t target) {
  double energy = 0;
  for (int block = 0; block < table->blocks; block++)
    for (int row = block * table->shape.order; row < table->shape.n; row++) {
      const char *lane = lane_for(table, block, row);
      double shortfall = lane ? target - lane_at(table->narrow, lane) : 0;
      if (shortfall > 0) energy += shortfall * shortfall;
    }
  return energy;
}

int lhd_audit_swap(const lhd_table *table, int32_t target, double before, double price) {
  double after = lhd_audit_energy(table, target);
  /* Prices are floats, and wide lanes also round while they sum. */
  double slack = table->narrow ? 1e-7 * fabs(price) : 1e-5 * (before + after) + 1e-6 * target * target;
  return fabs(after - before - price) <= slack;
}

int lhd_audit_table(const lhd_table *table) {
  int n = table->shape.n, k = table->shape.k, right = 1;
  int32_t *design = lhd_allocate((size_t)n * k, sizeof *design);
  if (!design) return 0;
  lhd_table_expand(table, table->levels, design);
  for (int block = 0; block < table->blocks; block++)
    for (int row = 0; row < n; row++) {
      const char *lane = lane_for(table, block, row);
      const int32_t *first = design + (size_t)block * table->shape.order * k;
      int64_t distance = 0;
      for (int c = 0; c < k; c++)
        distance += lane_term(table->form, table->scale, first[c] - design[(size_t)row * k + c]);
      if (lane && lane_at(table->narrow, lane) != distance) right = 0;
    }
  free(design);
  return right;
}
