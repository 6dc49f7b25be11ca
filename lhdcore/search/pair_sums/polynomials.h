/* Turns and swaps for terms that are polynomials in two values and their gap.

   As a run's value moves, its term with another run changes linearly until it passes that run. So
   each run keeps the slope of its energy, and a swap's change in energy needs only the runs
   between the two. */
#ifndef LHD_POLYNOMIALS_H
#define LHD_POLYNOMIALS_H

#include "search/pair_sums/products.h"

/* These loops mostly run once or twice, and a vector version's set-up would double their cost. */
#define KEEP_SCALAR __asm__ volatile("")

LHD_INLINE double without_term(lhd_pair_form form, double whole, double term) {
  return form == LHD_PAIRWISE ? whole - term : whole / term;
}

/* The sum over each two factors is half the square of the sum, less what no swap changes. */
LHD_INLINE double energy_of(lhd_pair_form form, double whole) {
  return form == LHD_PAIRWISE ? whole * whole / 2 : whole;
}

/* Zero for the run itself and in spare lanes, given how far `ahead` of it each lane's run is. */
LHD_INLINE vec_f32 of_others(vec_f32 values, vec_f32 ahead) {
  return (vec_f32)((vec)values & (vec)(fabsolute(ahead) > 0));
}

/* Puts a factor back in one run's products with the others, and returns their energy. */
LHD_INLINE double close_row(lhd_pair_form form, const pair_table *table, int factor, int run) {
  const int stride = table->stride;
  const float *x = table->x + (size_t)factor * stride, *own = table->own + (size_t)factor * stride;
  const float *ranks = table->rank_of, slope = table->slope, cross = table->cross;
  const float a = x[run], own_a = own[run], here = ranks[run];
  float *row = rest_of(table, run);
  vec_f32 sums[PER_LINE] = {{0}};
  for (ptrdiff_t j = 0; j < stride; j += PER_LINE * FLOATS)
    for (ptrdiff_t v = 0; v < PER_LINE; v++) {
      ptrdiff_t at = j + v * FLOATS;
      vec_f32 term = polynomial_term(slope, cross, a, own_a, fload(x + at), fload(own + at));
      vec_f32 whole = form == LHD_PAIRWISE
                          ? of_others(fload(row + at) + term, fload(ranks + at) - here)
                          : fload(row + at) * term;
      fstore(row + at, whole);
      /* Products are near 1, and summing their differences from 1 loses fewer digits. */
      sums[v] += form == LHD_PAIRWISE ? whole * whole : whole - 1;
    }
  double sum = vtotal_line(sums);
  return form == LHD_PAIRWISE ? sum / 2 : sum + stride;
}

/* Takes a factor out of those products, and finds the run's slope and the weight of its own term. */
LHD_INLINE void open_row(lhd_pair_form form, const pair_table *table, int factor, int run) {
  const int stride = table->stride;
  const float *x = table->x + (size_t)factor * stride, *own = table->own + (size_t)factor * stride;
  const float *ranks = table->rank_of, slope = table->slope, cross = table->cross;
  const float a = x[run], own_a = own[run], here = ranks[run];
  float *row = rest_of(table, run);
  vec_f32 totals[PER_LINE] = {{0}}, slopes[PER_LINE] = {{0}};
  for (ptrdiff_t j = 0; j < stride; j += PER_LINE * FLOATS)
    for (ptrdiff_t v = 0; v < PER_LINE; v++) {
      ptrdiff_t at = j + v * FLOATS;
      vec_f32 b = fload(x + at), ahead = fload(ranks + at) - here;
      vec_f32 term = polynomial_term(slope, cross, a, own_a, b, fload(own + at));
      vec_f32 rest = form == LHD_PAIRWISE ? of_others(fload(row + at) - term, ahead)
                                          : fload(row + at) / term;
      vec_f32 signed_slope = (vec_f32)(((vec)ahead & 0x80000000u) ^ (vec)fsplat(slope));
      fstore(row + at, rest);
      totals[v] += rest, slopes[v] += rest * (signed_slope - cross * b);
    }
  table->weights[run].own = vtotal_line(totals), table->slopes[run] = vtotal_line(slopes);
}

/* Puts the factor `closing` back in the products and takes `opening` out. Returns the energy. */
LHD_INLINE double turn_polynomials(lhd_pair_form form, pair_table *table, int closing, int opening) {
  int n = table->problem->n;
  double energy = 0;
  for (int rank = 0; rank < n; rank++) {
    int run = table->run_at[rank];
    size_t at = (size_t)opening * table->stride + run;
    table->rank_of[run] = (float)rank, table->x_at[rank] = table->x[at];
    table->terms_at[rank] = (run_terms){table->own[at], self_term(table, at), table->single[at]};
  }
  for (int i = 0; i < n; i++) {
    size_t in = (size_t)closing * table->stride + i, out = (size_t)opening * table->stride + i;
    double self = with_term(form, table->selves[i], self_term(table, in));
    double single = with_term(form, table->singles[i], table->single[in]);
    double pairs = close_row(form, table, closing, i);
    energy += (pairs + energy_of(form, self)) / 2 - n * energy_of(form, single);
    open_row(form, table, opening, i);
    table->selves[i] = without_term(form, self, self_term(table, out));
    table->singles[i] = without_term(form, single, table->single[out]);
    table->weights[i].self = table->selves[i] / 2, table->weights[i].single = -n * table->singles[i];
  }
  return energy;
}

/* Updates all runs' slopes for a swap of the runs at the ranks `from` and `to`. */
LHD_INLINE void move_slopes(const pair_table *table, ptrdiff_t from, ptrdiff_t to) {
  int low = table->run_at[from], high = table->run_at[to], stride = table->stride;
  const float *lows = rest_of(table, low), *highs = rest_of(table, high);
  float *slopes = table->slopes, along = table->cross * (table->x_at[to] - table->x_at[from]);
  for (ptrdiff_t j = 0; j < (table->cross ? stride : 0); j += FLOATS)
    fstore(slopes + j, fload(slopes + j) - along * (fload(lows + j) - fload(highs + j)));
  float kink = 2 * table->slope, passed_by_low = lows[high], passed_by_high = lows[high];
  for (ptrdiff_t between = from + 1; between < to; between++) {
    int run = table->run_at[between];
    KEEP_SCALAR;
    slopes[run] += kink * (lows[run] - highs[run]);
    passed_by_low += lows[run], passed_by_high += highs[run];
  }
  slopes[low] -= kink * passed_by_low, slopes[high] += kink * passed_by_high;
}

/* Whether swapping the runs at two ranks raises the energy by under `threshold`. If so, it updates
   the slopes, and the caller must make the swap. */
LHD_INLINE int swap_polynomials(const pair_table *table, ptrdiff_t from, ptrdiff_t to,
                                double threshold) {
  int low = table->run_at[from], high = table->run_at[to];
  const float *lows = rest_of(table, low), *highs = rest_of(table, high), *x = table->x_at;
  float a = x[from], b = x[to], gap = b - a, kink = 2 * table->slope, passed = 0;
  for (ptrdiff_t between = from + 1; between < to; between++) {
    int run = table->run_at[between];
    KEEP_SCALAR;
    passed += lows[run] * (b - x[between]) + highs[run] * (x[between] - a);
  }
  /* The two runs' own gap stays as it is, which both slopes would otherwise count. */
  float slope = table->slopes[low] - table->slopes[high] - lows[high] * (kink - table->cross * gap);
  run_terms up = table->weights[low], down = table->weights[high];
  run_terms before = table->terms_at[from], after = table->terms_at[to];
  double alone = (up.own - down.own) * (after.own - before.own) +
                 (up.self - down.self) * (after.self - before.self) +
                 (up.single - down.single) * (after.single - before.single);
  if (!(gap * slope - kink * passed < threshold - alone)) return 0;
  move_slopes(table, from, to);
  return 1;
}

#endif
