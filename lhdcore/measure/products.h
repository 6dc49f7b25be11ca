/* Criteria that are a sum over pairs of runs of a product over factors of F(a, b).

   With a and b measured from the centre of the cube, F is 1 / (a - b)^2, or else
   unary(a) + unary(b) - slope |a - b| - cross a b. The discrepancies and the quadrature
   errors all have the second form, so Python defines each by its numbers. */
#ifndef LHD_PRODUCTS_H
#define LHD_PRODUCTS_H

#include "support/core.h"

/* The mean over all ordered pairs, a run with itself included, of the product of the second form.
   `x` and `unary` are [factor][run]. Only the pairs whose earlier run is in [first, end)
   count. */
double lhd_mean_product(const double *x, const double *unary, int n, int k, double slope,
                        double cross, int first, int end);

#endif
