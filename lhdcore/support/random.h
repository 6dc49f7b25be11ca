/* Random numbers that are the same on every machine, from SplitMix64 (Steele, Lea and Flood, 2014).
   Its state is one word, so each parallel task can have a separate stream. */
#ifndef LHD_RANDOM_H
#define LHD_RANDOM_H

#include "support/core.h"

LHD_INLINE uint64_t lhd_random(uint64_t *state) {
  uint64_t z = (*state += 0x9e3779b97f4a7c15u);
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9u;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebu;
  return z ^ (z >> 31);
}

/* A uniform integer from 0 to count - 1. */
LHD_INLINE int lhd_randbelow(uint64_t *state, int count) {
  return (int)((lhd_random(state) >> 32) * (uint64_t)count >> 32);
}

/* Strictly between 0 and 1. */
LHD_INLINE double lhd_uniform(uint64_t *state) {
  return ((double)(lhd_random(state) >> 12) + 0.5) * 0x1p-52;
}

/* -log(uniform), which is a standard exponential variate. It uses the series for atanh and not
   libm, for the same reason as lhd_exp. */
static inline double lhd_minus_log(double uniform) {
  int halvings = 0;
  for (; uniform < 0.7; halvings++) uniform *= 2;
  double z = (uniform - 1) / (uniform + 1), square = z * z;
  return halvings * 0.6931471805599453 -
         2 * z * (1 + square * (1.0 / 3 + square * (0.2 + square / 7)));
}

/* The Metropolis rule accepts a move if its change in energy is under the temperature times
   this. */
static inline double lhd_exponential(uint64_t *state) { return lhd_minus_log(lhd_uniform(state)); }

/* Evenly spaced quantiles of the standard exponential, filled once at import. The fastest
   annealers draw their acceptance thresholds from this table, and so take no logarithm. */
enum { LHD_THRESHOLDS = 1024 };
extern float lhd_thresholds[LHD_THRESHOLDS];
void lhd_fill_thresholds(void);

/* The Fisher-Yates shuffle. */
static inline void lhd_shuffle(uint64_t *state, int32_t *values, int count) {
  for (int i = count - 1; i > 0; i--) {
    int j = lhd_randbelow(state, i + 1);
    int32_t displaced = values[i];
    values[i] = values[j];
    values[j] = displaced;
  }
}

#endif
