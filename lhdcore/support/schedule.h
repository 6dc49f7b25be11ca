/* Annealing schedules, and the feedback rules that adapt a search to them.

   A schedule is a function of the fraction of the budget used, so a search cools fully whatever its
   length. Python chooses the numbers. */
#ifndef LHD_SCHEDULE_H
#define LHD_SCHEDULE_H

#include "support/random.h"

/* Each array has a parameter's value at the start, at the breakpoint `bend`, and at the end. */
typedef struct {
  double bend; /* the fraction of the budget at which the middle values are reached */
  /* The temperature's unit is the square of what a step of one level changes a distance by. */
  double temperature[3];
  double close_pairs[3];  /* how many pairs for each run should lie under the target distance */
  double acceptance_rate; /* the fraction of swaps to accept; the reach is adapted to meet it */
} lhd_schedule;

/* The natural logarithm, in arithmetic that rounds alike on every CPU. */
static inline double lhd_log(double x) { return x <= 1 ? -lhd_minus_log(x) : lhd_minus_log(1 / x); }

/* A parameter's value when this fraction of the budget is `used`. It is interpolated geometrically
   between the three values, which must be positive. */
static inline double lhd_interpolate(const double values[3], double bend, double used) {
  int segment = used > bend;
  double progress = segment ? (used - bend) / (1 - bend) : used / bend;
  return values[segment] *
         lhd_exp(LHD_MIN(progress, 1) * lhd_log(values[segment + 1] / values[segment]));
}

/* The change of the target distance that brings the number of close pairs, those under the target,
   towards the number wanted. `shortfall` is the sum over those `pairs` of the target less their
   distance.

   The lower tail of the distances is roughly exponential: the count grows e-fold when the target
   rises by the mean shortfall. */
static inline double lhd_target_step(double pairs, double shortfall, double wanted) {
  double log_ratio = lhd_log((wanted + 0.5) / (pairs + 0.5));
  return LHD_CLAMP(log_ratio, -1.5, 1) * shortfall / pairs;
}

/* The reach is the most levels that a swap spans. It grows if the acceptance rate is over the one
   wanted, and shrinks if it is under. */
static inline double lhd_adapt_reach(double reach, double acceptance_rate, double wanted) {
  return reach * (1 + 0.3 * LHD_MIN(acceptance_rate / wanted - 1, 1));
}

#endif
