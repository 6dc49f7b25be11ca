/* The annealer's table of products over all factors but the open one. Compiled for each instruction
   set. */
#ifndef LHD_PAIR_PRODUCTS_H
#define LHD_PAIR_PRODUCTS_H

#include "search/pair_sums/anneal.h"
#include "support/simd.h"

/* Two existing runs that are alike in hundreds of factors would overflow a float. */
static const double MAX_FLOAT_PRODUCT = 1e30;

/* What one factor gives a run, apart from the gaps. */
typedef struct {
  double own, self, single;
} run_terms;

typedef struct {
  const lhd_pair_problem *problem;
  ptrdiff_t stride;
  float slope, cross;
  double unit;             /* the typical change in energy from a swap of neighbouring levels */
  float *x, *own, *single; /* [factor][run] */
  /* The products over the other factors. `rest` is [run][run], with zero on its diagonal. `selves`
     has that diagonal, and `singles` each run's product of `single`. */
  float *rest;
  double *selves, *singles;
  /* INVERSE_SQUARE would leave the range of floats. It keeps [run][run] here, and `rest` is a copy
     in units. Other forms have one row of scratch. */
  double *wide;
  float *row; /* two rows of scratch */
  /* Ranks count a factor's existing runs and its levels together. */
  int32_t *ranks;     /* [factor][entry] */
  int32_t *run_at;    /* [rank], in the open factor, as are the members below */
  float *x_at;
  run_terms *terms_at;
  float *rank_of; /* [run], and NaN in spare lanes */
  /* [run]: the energy's derivatives by its terms, and by its value through the gaps. */
  run_terms *weights;
  float *slopes;
} pair_table;

LHD_INLINE float *rest_of(const pair_table *table, int run) {
  return table->rest + (size_t)run * table->stride;
}

LHD_INLINE vec_f32 squared_gap(const float *x, float a) {
  vec_f32 gap = fload(x) - a;
  return fgreater(gap * gap, fsplat(1e-12f));
}

LHD_INLINE vec_f32 polynomial_term(float slope, float cross, float a, float own_a, vec_f32 b,
                                   vec_f32 own_b) {
  return own_b + own_a - slope * fabsolute(b - a) - cross * a * b;
}

LHD_INLINE float self_term(const pair_table *table, size_t at) {
  return 2 * table->own[at] - table->cross * table->x[at] * table->x[at];
}

/* Writes one factor's terms between a run and all runs to the scratch row. */
LHD_INLINE void fill_terms(lhd_pair_form form, const pair_table *table, int factor, int run) {
  const float *x = table->x + (size_t)factor * table->stride;
  const float *own = table->own + (size_t)factor * table->stride;
  for (ptrdiff_t j = 0; j < table->stride; j += FLOATS)
    fstore(table->row + j, form == LHD_INVERSE_SQUARE
                               ? 1 / squared_gap(x + j, x[run])
                               : polynomial_term(table->slope, table->cross, x[run], own[run],
                                                 fload(x + j), fload(own + j)));
}

LHD_INLINE double with_term(lhd_pair_form form, double whole, double term) {
  return form == LHD_PAIRWISE ? whole + term : whole * term;
}

/* Computes the products afresh, with `open` left out. Returns their standard deviation, or 0 if
   the budget was stopped meanwhile. */
LHD_INLINE double refresh_products(lhd_pair_form form, pair_table *table, int open,
                                   const lhd_budget *budget) {
  int n = table->problem->n, k = table->problem->k;
  const float *fixed_terms = table->problem->fixed_terms;
  double empty = form != LHD_PAIRWISE, sum = 0, squares = 0, pairs = n * (n - 1.0);
  for (int i = 0; i < n; i++) {
    if (lhd_stopped(budget)) return 0;
    double *restrict row = table->wide + (form == LHD_INVERSE_SQUARE ? (size_t)i * table->stride : 0);
    for (ptrdiff_t j = 0; j < n; j++) row[j] = fixed_terms ? fixed_terms[(size_t)i * n + j] : empty;
    table->selves[i] = row[i], table->singles[i] = fixed_terms ? fixed_terms[(size_t)n * n + i] : empty;
    row[i] = 0;
    for (int c = 0; c < k; c++) {
      if (c == open) continue;
      size_t at = (size_t)c * table->stride + i;
      fill_terms(form, table, c, i);
      for (ptrdiff_t j = 0; j < n; j++) row[j] = with_term(form, row[j], table->row[j]);
      if (form == LHD_INVERSE_SQUARE) continue;
      table->selves[i] = with_term(form, table->selves[i], self_term(table, at));
      table->singles[i] = with_term(form, table->singles[i], table->single[at]);
    }
    row[i] = 0;
    if (form == LHD_INVERSE_SQUARE) {
      /* Two existing runs may share a value, and would swamp the energy. */
      if (i < table->problem->n_existing) memset(row, 0, table->problem->n_existing * sizeof *row);
      continue;
    }
    for (ptrdiff_t j = 0; j < n; j++) rest_of(table, i)[j] = (float)LHD_MIN(row[j], MAX_FLOAT_PRODUCT);
    for (ptrdiff_t j = 0; j < i; j++) sum += 2 * row[j], squares += 2 * row[j] * row[j];
  }
  return sqrt(LHD_MAX(squares / pairs - sum / pairs * sum / pairs, 1e-12));
}

#endif
