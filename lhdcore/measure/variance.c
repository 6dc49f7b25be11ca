/* Computes the mean prediction variance of variance.h and its gradient. The model's terms are
   Legendre polynomials, which are orthonormal on the cube, so that mean is the trace of the inverse
   of X'X. */
#include "measure/variance.h"

#include "support/linear.h"

#define ROOT_3 1.7320508075688772
#define ROOT_5 2.23606797749979

enum { RUNS_AT_ONCE = 64, GRAM_BAND = 32 };

/* Keeps a singular design's trace finite, so that its gradient still points to a better one. */
static const double RIDGE = 1e-7;

typedef struct {
  const int32_t *design;
  int n, k, quadratic, terms, stride;
  const lhd_linear *linear;
  lhd_matrix model_matrix, gram, inverse;
} model;

/* Fills a block of the model matrix X from run `first` on, and returns how many rows it has. The
   terms are 1, each factor, and then each factor times itself and those after it. */
static int fill_model_matrix(const model *self, int first) {
  int count = LHD_MIN(self->n - first, RUNS_AT_ONCE), k = self->k;
  for (int i = 0; i < count; i++) {
    double *term = lhd_submatrix(self->model_matrix, i, 0).data, *x = term + 1;
    const int32_t *levels = self->design + (size_t)(first + i) * k;
    *term++ = 1;
    for (int c = 0; c < k; c++) *term++ = ROOT_3 * (2 * levels[c] + 1 - self->n) / self->n;
    for (int c = 0; c < k && self->quadratic; c++) {
      *term++ = ROOT_5 / 2 * (x[c] * x[c] - 1);
      for (int other = c + 1; other < k; other++) *term++ = x[c] * x[other];
    }
  }
  return count;
}

static double trace_of_inverse(const model *self, const lhd_budget *budget) {
  for (int first = 0; first < self->n; first += RUNS_AT_ONCE) {
    if (budget && lhd_stopped(budget)) return 0;
    int count = fill_model_matrix(self, first);
    for (int t = 0; t < self->terms; t += GRAM_BAND) {
      lhd_matrix right = lhd_submatrix(self->model_matrix, 0, t);
      self->linear->add_product(lhd_submatrix(self->gram, t, t), lhd_transposed(right), right,
                                LHD_MIN(self->terms - t, GRAM_BAND),
                                lhd_padded_doubles(self->terms) - t, count);
    }
  }
  for (int t = 0; t < self->terms; t++) {
    *lhd_submatrix(self->gram, t, t).data += RIDGE * self->n;
    *lhd_submatrix(self->inverse, t, t).data = 1;
  }
  self->linear->factorise(self->gram, self->terms, 0);
  if (budget && lhd_stopped(budget)) return 0;
  self->linear->solve_lower(self->gram, self->terms, self->inverse, lhd_padded_doubles(self->terms),
                            1);
  double trace = 0;
  for (int t = 0; t < self->terms; t++) {
    const double *row = lhd_submatrix(self->inverse, t, 0).data;
    for (int j = 0; j <= t; j++) trace += row[j] * row[j];
  }
  return trace;
}

/* The trace's gradient with respect to a run's row f of X is -2 (X'X)^-2 f. The chain rule then
   takes it to the run's levels. */
static void fill_gradient(const model *self, lhd_matrix term_gradients, double *gradient) {
  int terms = self->terms, columns = lhd_padded_doubles(terms), k = self->k;
  self->linear->solve_upper(self->gram, terms, self->inverse, columns);
  memset(self->gram.data, 0, (size_t)terms * self->stride * sizeof(double));
  self->linear->add_product(self->gram, self->inverse, self->inverse, terms, columns, terms);
  for (int first = 0; first < self->n; first += RUNS_AT_ONCE) {
    int count = fill_model_matrix(self, first);
    memset(term_gradients.data, 0, (size_t)count * self->stride * sizeof(double));
    self->linear->add_product(term_gradients, self->model_matrix, self->gram, count, columns,
                              terms);
    for (int i = 0; i < count; i++) {
      const double *x = lhd_submatrix(self->model_matrix, i, 1).data;
      const double *by_term = lhd_submatrix(term_gradients, i, 1).data;
      double *by_level = gradient + (size_t)(first + i) * k;
      for (int c = 0; c < k; c++) by_level[c] = *by_term++;
      for (int c = 0; c < k && self->quadratic; c++) {
        by_level[c] += *by_term++ * ROOT_5 * x[c];
        for (int other = c + 1; other < k; other++, by_term++) {
          by_level[c] += *by_term * x[other];
          by_level[other] += *by_term * x[c];
        }
      }
      for (int c = 0; c < k; c++) by_level[c] *= -4 * ROOT_3 / self->n;
    }
  }
}

double lhd_fit_variance(const int32_t *design, int n, int k, int quadratic, double *gradient,
                        const lhd_budget *budget) {
  int terms = quadratic ? (k + 1) * (k + 2) / 2 : k + 1;
  /* An odd number of cache lines spreads a column over all cache sets. */
  int stride = lhd_padded_doubles(terms) | 8;
  double *memory = lhd_allocate((size_t)stride * 2 * (terms + RUNS_AT_ONCE), sizeof(double));
  if (!memory) return LHD_NO_MEMORY;
  lhd_matrix all = lhd_row_major(memory, stride);
  model self = {design,
                n,
                k,
                quadratic,
                terms,
                stride,
                LHD_ACTIVE(lhd_linear),
                lhd_submatrix(all, 2 * terms, 0),
                all,
                lhd_submatrix(all, terms, 0)};
  double trace = trace_of_inverse(&self, budget);
  if (gradient && trace)
    fill_gradient(&self, lhd_submatrix(self.model_matrix, RUNS_AT_ONCE, 0), gradient);
  lhd_free(memory);
  return trace;
}
