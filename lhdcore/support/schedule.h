/* How a search's controls move as its budget is used. Python chooses the numbers. */
#ifndef LHD_SCHEDULE_H
#define LHD_SCHEDULE_H

#include "support/random.h"

/* Each control passes through three values: at the start, at `bend` and at the end. */
typedef struct {
  double bend;
  double heat[3];  /* the temperature, in squared changes of distance from a step of one level */
  double crowd[3]; /* how many pairs for each row should lie under the target */
  double accept;   /* the share of swaps that the reach is steered to have accepted */
} lhd_schedule;

static inline double lhd_log(double x) {
  return x <= 1 ? -lhd_exponential_at(x) : lhd_exponential_at(1 / x);
}

/* Geometric between the three values, which must be positive. */
static inline double lhd_control(const double values[3], double bend, double used) {
  int late = used > bend;
  double along = late ? (used - bend) / (1 - bend) : used / bend;
  return values[late] * lhd_exp(LHD_MIN(along, 1) * lhd_log(values[late + 1] / values[late]));
}

/* Near the least distance, the count of pairs under a target grows about e-fold with each mean
   shortfall. That gives the step which brings the count towards the one wanted. */
static inline double lhd_target_step(double pairs, double depth, double wanted) {
  double ratio = lhd_log((wanted + 0.5) / (pairs + 0.5));
  return LHD_CLAMP(ratio, -1.5, 1) * depth / pairs;
}

static inline double lhd_steer_reach(double reach, double accepted, double wanted) {
  return reach * (1 + 0.3 * LHD_MIN(accepted / wanted - 1, 1));
}

#endif
