/* Computes the double sum of products.h in double precision. It takes a few hundred runs at a time,
   so that their partial products stay in cache. */
#include "measure/products.h"

#include <math.h>

enum { RUNS_AT_ONCE = 256 };

double lhd_mean_product(const double *x, const double *unary, int n, int k, double slope,
                        double cross, int first, int end) {
  double total = 0, products[RUNS_AT_ONCE];
  for (int i = first; i < end; i++) {
    double row = 0;
    for (int start = i; start < n; start += RUNS_AT_ONCE) {
      int count = LHD_MIN(n - start, RUNS_AT_ONCE);
      for (int j = 0; j < count; j++) products[j] = 1;
      for (size_t at = 0; at < (size_t)k * n; at += n) {
        const double a = x[at + i], unary_a = unary[at + i], *b = x + at + start;
        for (int j = 0; j < count; j++)
          products[j] *=
              unary_a + unary[at + start + j] - slope * fabs(a - b[j]) - cross * a * b[j];
      }
      /* The total is doubled below, but the diagonal counts once. */
      if (start == i) products[0] /= 2;
      for (int j = 0; j < count; j++) row += products[j];
    }
    total += row;
  }
  return 2 * total / n / n;
}
