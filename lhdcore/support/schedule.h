/* How a search's controls move as its budget is used. Python chooses the numbers. */
#ifndef LHD_SCHEDULE_H
#define LHD_SCHEDULE_H

#include "support/random.h"

/* Each control passes through three values: at the start, at `bend` and at the end. */
typedef struct {
  double bend;            /* the share of the budget at which the middle values are reached */
  double temperature[3];  /* in squared changes of distance from a step of one level */
  double close_pairs[3];  /* how many pairs for each row should lie under the target distance */
  double acceptance_rate; /* the share of swaps to accept; the reach is steered to meet it */
} lhd_schedule;

/* The natural logarithm, in arithmetic that rounds alike on every CPU. */
static inline double lhd_log(double x) {
  return x <= 1 ? -lhd_exponential_at(x) : lhd_exponential_at(1 / x);
}

/* A control's value when this share of the budget is `used`. It moves geometrically between the
   three values, which must be positive. */
static inline double lhd_control(const double values[3], double bend, double used) {
  int late = used > bend;
  double along = late ? (used - bend) / (1 - bend) : used / bend;
  return values[late] * lhd_exp(LHD_MIN(along, 1) * lhd_log(values[late + 1] / values[late]));
}

/* Near the least distance, the count of pairs under a target grows about e-fold with each mean
   shortfall. That gives the step of the target which brings the count towards the one wanted.
   `shortfall` is the sum over those `pairs` of the target less their distance. */
static inline double lhd_target_step(double pairs, double shortfall, double wanted) {
  double ratio = lhd_log((wanted + 0.5) / (pairs + 0.5));
  return LHD_CLAMP(ratio, -1.5, 1) * shortfall / pairs;
}

/* The reach is the most levels that a swap spans. It grows if too large a share of swaps is
   accepted, and shrinks if too small a share is. */
static inline double lhd_steer_reach(double reach, double accepted, double wanted) {
  return reach * (1 + 0.3 * LHD_MIN(accepted / wanted - 1, 1));
}

#endif
