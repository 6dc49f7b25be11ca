/* The I-optimality criterion of a Latin design, for the linear or the full quadratic model. The
   maximin search uses it to reject designs that are too symmetric for a regression. */
#ifndef LHD_VARIANCE_H
#define LHD_VARIANCE_H

#include "support/budget.h"

/* The prediction variance averaged over the cube, for runs at their cells' centres and unit
   noise. It is huge, and still finite, if the model is singular. If `gradient` is not NULL, it gets
   the derivative by each level. Returns LHD_NO_MEMORY on failure, and 0 once `budget` is stopped,
   unless that is NULL. */
double lhd_fit_variance(const int32_t *design, int n, int k, int quadratic, double *gradient,
                        const lhd_budget *budget);

#endif
