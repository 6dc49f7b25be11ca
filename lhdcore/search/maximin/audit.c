/* Slow recomputations that check the annealer. See audit.h. */
#include "search/maximin/audit.h"

#include <math.h>

/* Where a block's line holds its first row's distance to any row; -1 where it does not. */
static int lane_for(const lhd_table *table, int block, int row) {
  int order = table->shape.order, at = row % order * (table->narrow ? 2 : 4);
  if (row / order == block && (!at || at >= table->within_used)) return -1;
  return row / order * table->line_block + at;
}

double lhd_audit_energy(const lhd_table *table, int32_t target) {
  double energy = 0;
  for (int block = 0; block < table->blocks; block++)
    for (int row = block * table->shape.order; row < table->shape.n; row++) {
      int at = lane_for(table, block, row), twice = row / table->shape.order == block && !table->doubled;
      double shortfall = at < 0 ? 0 : target - distance_at(table->form, table, block, at);
      if (shortfall > 0) energy += shortfall * shortfall / (1 + twice);
    }
  return energy;
}

int lhd_audit_swap(const lhd_table *table, int32_t target, double before, double delta) {
  double after = lhd_audit_energy(table, target);
  /* Deltas are floats, and wide lanes also round while they sum. */
  double slack = table->narrow ? 1e-7 * fabs(delta) : 1e-5 * (before + after) + 1e-6 * target * target;
  return fabs(after - before - delta) <= slack;
}

int lhd_audit_halfway(const lhd_table *table, int32_t target, int rising, int falling, double delta) {
  int narrow = table->narrow, bytes = narrow ? 2 : 4, l1 = table->shape.power == 1;
  int low = lane_at(narrow, table->open + rising * bytes);
  int half = (lane_at(narrow, table->open + falling * bytes) - low) / 2;
  double slope = 0, size = 0, aim = target - (l1 ? 0 : lane_term(table->form, table->shift, half));
  for (int row = 0; row < table->shape.n; row++) {
    if (row == rising || row == falling) continue;
    int gap = low + half - lane_at(narrow, table->open + row * bytes);
    double needed = aim - lane_term(table->form, table->shift, gap);
    double up = fmax(needed - lane_at(narrow, line_of(table, rising) + row * bytes), 0);
    double down = fmax(needed - lane_at(narrow, line_of(table, falling) + row * bytes), 0);
    double rise = l1 ? 2.0 * LHD_CLAMP(gap, -half, half) : 4.0 * gap * half / (1 << table->shift);
    slope += 2 * rise * (down - up);
    size += 2 * fabs(rise) * (down + up + target);
  }
  return fabs(slope - delta) <= (narrow ? 1e-6 * fabs(delta) : 1e-5 * size);
}

int lhd_audit_table(const lhd_table *table) {
  int n = table->shape.n, k = table->shape.k, right = 1;
  int32_t *design = lhd_allocate((size_t)n * k, sizeof *design);
  if (!design) return 0;
  lhd_table_expand(table, table->levels, design);
  for (int block = 0; block < table->blocks; block++)
    for (int row = 0; row < n; row++) {
      int at = lane_for(table, block, row);
      const int32_t *first = design + (size_t)block * table->shape.order * k;
      int64_t distance = 0;
      for (int c = 0; c < k; c++)
        distance += lane_term(table->form, table->shift,
                              table->stretch * (first[c] - design[(size_t)row * k + c]));
      if (at >= 0 && distance_at(table->form, table, block, at) != distance) right = 0;
    }
  lhd_free(design);
  return right;
}
