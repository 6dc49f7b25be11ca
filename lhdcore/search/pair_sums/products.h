/* The annealer's table of products, and the price of a swap. Compiled for each instruction set. */
#ifndef LHD_PAIR_PRODUCTS_H
#define LHD_PAIR_PRODUCTS_H

#include "search/pair_sums/anneal.h"
#include "support/simd.h"

typedef struct {
  const lhd_pair_problem *problem;
  int stride;
  float slope, cross;
  float *x, *own, *single; /* [factor][run] */
  /* Over all factors but the open one: [run][run], and then for each run alone. */
  double *pairs, *selves, *singles;
  float *rest; /* `pairs` in units of a typical price, and zero for a run with itself */
  double unit;
  float *entering, *leaving; /* one row of F each */
} pair_table;

LHD_INLINE vec_f32 pair_term(lhd_pair_form form, const pair_table *table, float a, float own_a,
                             vec_f32 b, vec_f32 own_b) {
  vec_f32 gap = fabsolute(b - a);
  if (form == LHD_INVERSE_SQUARE) return 1 / fgreater(gap * gap, fsplat(1e-12f));
  return own_b + own_a - table->slope * gap - table->cross * a * b;
}

LHD_INLINE float self_term(const pair_table *table, size_t at) {
  return 2 * table->own[at] - table->cross * table->x[at] * table->x[at];
}

LHD_INLINE void fill_terms(lhd_pair_form form, const pair_table *table, int factor, int run,
                           int inverted, float *out) {
  const float *x = table->x + (size_t)factor * table->stride;
  const float *own = table->own + (size_t)factor * table->stride;
  for (int j = 0; j < table->stride; j += FLOATS) {
    vec_f32 term = pair_term(form, table, x[run], own[run], fload(x + j), fload(own + j));
    fstore(out + j, !inverted ? term : form == LHD_PAIRWISE ? -term : 1 / term);
  }
}

LHD_INLINE double joined(lhd_pair_form form, double whole, double term) {
  return form == LHD_PAIRWISE ? whole + term : whole * term;
}

LHD_INLINE double parted(lhd_pair_form form, double whole, double term) {
  return form == LHD_PAIRWISE ? whole - term : whole / term;
}

/* The sum over each two factors is half the square of the sum, less what no swap changes. */
LHD_INLINE double energy_of(lhd_pair_form form, double whole) {
  return form == LHD_PAIRWISE ? whole * whole / 2 : whole;
}

/* Computes the products afresh, with `open` left out. Returns their spread. */
LHD_INLINE double refresh_products(lhd_pair_form form, pair_table *table, int open) {
  int n = table->problem->n, k = table->problem->k;
  const float *held = table->problem->held;
  double empty = form != LHD_PAIRWISE, sum = 0, squares = 0, pairs = n * (n - 1.0);
  for (int i = 0; i < n; i++) {
    double *restrict row = table->pairs + (size_t)i * table->stride;
    for (int j = 0; j < n; j++) row[j] = held ? held[(size_t)i * n + j] : empty;
    table->selves[i] = row[i], table->singles[i] = held ? held[(size_t)n * n + i] : empty;
    row[i] = 0;
    for (int c = 0; c < k; c++) {
      if (c == open) continue;
      size_t at = (size_t)c * table->stride + i;
      fill_terms(form, table, c, i, 0, table->entering);
      for (int j = 0; j < n; j++) row[j] = joined(form, row[j], table->entering[j]);
      if (form == LHD_INVERSE_SQUARE) continue;
      table->selves[i] = joined(form, table->selves[i], self_term(table, at));
      table->singles[i] = joined(form, table->singles[i], table->single[at]);
    }
    row[i] = 0;
    /* Two runs that stay may share a value, and would swamp the energy. */
    if (form == LHD_INVERSE_SQUARE && i < table->problem->fixed)
      memset(row, 0, table->problem->fixed * sizeof *row);
    for (int j = 0; j < i && form != LHD_INVERSE_SQUARE; j++)
      sum += 2 * row[j], squares += 2 * row[j] * row[j];
  }
  return sqrt(LHD_MAX(squares / pairs - sum / pairs * sum / pairs, 1e-12));
}

/* Puts the factor `closing` back in the products and takes `opening` out. Returns the energy. */
LHD_INLINE double turn_to(lhd_pair_form form, pair_table *table, int closing, int opening) {
  enum { LANES = LHD_LINE / sizeof(double) };
  int n = table->problem->n, stride = table->stride;
  double sums[LANES] = {0}, energy = 0, scale = 1 / table->unit;
  float *restrict entering = table->entering, *restrict leaving = table->leaving;
  for (int i = 0; i < n; i++) {
    double *restrict row = table->pairs + (size_t)i * stride;
    float *restrict rest = table->rest + (size_t)i * stride;
    fill_terms(form, table, closing, i, 0, entering);
    fill_terms(form, table, opening, i, 1, leaving);
    if (form == LHD_PAIRWISE) {
      for (int j = n; j < stride; j++) entering[j] = leaving[j] = 0;
      entering[i] = leaving[i] = 0;
    }
    for (int j = 0; j < stride; j += LANES)
      for (int v = 0; v < LANES; v += DOUBLES) {
        vec_f64 in = widened(entering + j + v), out = widened(leaving + j + v);
        vec_f64 whole = form == LHD_PAIRWISE ? dload(row + j + v) + in : dload(row + j + v) * in;
        dstore(sums + v, dload(sums + v) + (form == LHD_PAIRWISE ? whole * whole / 2 : whole));
        whole = form == LHD_PAIRWISE ? whole + out : whole * out;
        dstore(row + j + v, whole);
        /* Floats too small to matter would be denormal, and slow. */
        store_narrowed(rest + j + v, form == LHD_PAIRWISE ? whole * scale : whole * scale + 1e-20);
      }
    if (form == LHD_INVERSE_SQUARE) continue;
    size_t in = (size_t)closing * stride + i, out = (size_t)opening * stride + i;
    double self = joined(form, table->selves[i], self_term(table, in));
    double single = joined(form, table->singles[i], table->single[in]);
    energy += energy_of(form, self) / 2 - n * energy_of(form, single);
    table->selves[i] = parted(form, self, self_term(table, out));
    table->singles[i] = parted(form, single, table->single[out]);
  }
  for (int v = 0; v < LANES; v++) energy += sums[v] / 2;
  return energy;
}

/* The rise in energy, in units, if the run `low` trades its value of the open factor for the
   larger one of `high`. */
LHD_INLINE float swap_price(lhd_pair_form form, const pair_table *table, size_t column, int low,
                            int high) {
  const float *x = table->x + column, a = x[low], b = x[high], gap = b - a;
  const float *lows = table->rest + (size_t)low * table->stride;
  const float *highs = table->rest + (size_t)high * table->stride;
  /* |b - x| - |a - x| is a + b - 2 clamp(x, a, b). */
  float steady = table->own[column + high] - table->own[column + low] - table->slope * (a + b);
  float inside = 2 * table->slope, along = table->cross * gap;
  vec_f32 sums[PER_LINE] = {{0}};
  for (int j = 0; j < table->stride; j += PER_LINE * FLOATS)
    for (int v = 0; v < PER_LINE; v++) {
      int at = j + v * FLOATS;
      vec_f32 other = fload(x + at), weight = fload(lows + at) - fload(highs + at), change;
      if (form == LHD_INVERSE_SQUARE) {
        /* The product of the gaps is zero only for the two runs themselves. */
        vec_f32 from = other - a, to = other - b, both = from * to;
        change = (vec_f32)((vec)((from + to) / (both * both)) & (vec)(both != 0));
      } else {
        change = steady + inside * flesser(fgreater(other, fsplat(a)), fsplat(b)) - along * other;
      }
      sums[v] += weight * change;
    }
  float price = vtotal_line(sums);
  if (form == LHD_INVERSE_SQUARE) return price * gap;
  price -= lows[high] * gap * (inside - along);
  double selves = (table->selves[low] - table->selves[high]) / 2 *
                  (self_term(table, column + high) - self_term(table, column + low));
  double singles = (table->singles[low] - table->singles[high]) * table->problem->n *
                   (table->single[column + high] - table->single[column + low]);
  return price + (float)((selves - singles) * (1 / table->unit));
}

#endif
