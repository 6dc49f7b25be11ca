/* The mean of a product kernel over all pairs of runs, which is the costly part of a discrepancy or
   of a quadrature rule's worst-case error.

   With the values a and b measured from the centre of the cube, one factor's kernel is
   F(a, b) = unary(a) + unary(b) - slope |a - b| - cross a b. Python defines each criterion by its
   `unary`, `slope` and `cross`. */
#ifndef LHD_PRODUCTS_H
#define LHD_PRODUCTS_H

#include "support/core.h"

/* The mean of the product of F over all ordered pairs, a run with itself included. `x` and `unary`
   are [factor][run]. Only the pairs whose earlier run is in [first, end) count, so that the work
   can be split. */
double lhd_mean_product(const double *x, const double *unary, int n, int k, double slope,
                        double cross, int first, int end);

#endif
