/* Error codes and arithmetic that all kernels share. Designs come in and go out as row-major arrays
   of int32 levels, from 0 to n - 1. */
#ifndef LHD_CORE_H
#define LHD_CORE_H

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "support/system.h"

/* Kernels return a distance or a count when they succeed, and one of these otherwise.
   LHD_UNMEASURED means that the budget ran out before there was an answer. */
enum { LHD_UNMEASURED = -1, LHD_NO_MEMORY = -2, LHD_AUDIT_FAILED = -3 };

/* An audited build checks each move against a slow recomputation. */
#ifndef LHD_AUDIT
#define LHD_AUDIT 0
#endif

#define LHD_INLINE static inline __attribute__((always_inline))
#define LHD_MIN(a, b) ((a) < (b) ? (a) : (b))
#define LHD_MAX(a, b) ((a) > (b) ? (a) : (b))
#define LHD_CLAMP(x, low, high) LHD_MIN(LHD_MAX(x, low), high)

/* The bytes in a cache line, which is also the widest vector. Arrays are padded to it under every
   instruction set, so that all see the same data. */
#define LHD_CACHE_LINE 64

/* One factor's part of a distance, for power 1 or 2. */
LHD_INLINE int64_t lhd_term(int power, int64_t gap) {
  return power == 1 ? (gap < 0 ? -gap : gap) : gap * gap;
}

LHD_INLINE size_t lhd_round_up(size_t value, size_t multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

/* The floats in the fewest whole cache lines that hold `count`. */
LHD_INLINE size_t lhd_padded_floats(size_t count) {
  return lhd_round_up(count, LHD_CACHE_LINE / sizeof(float));
}

/* exp(x), as the 1024th power of a short Taylor series. libm picks its code by CPU, so with it one
   seed could give different designs on different machines. */
static inline double lhd_exp(double x) {
  double small = x / 1024, value = 1 + small * (1 + small * (0.5 + small / 6));
  for (int i = 0; i < 10; i++) value *= value;
  return value;
}

static inline int lhd_gcd(int a, int b) { return b ? lhd_gcd(b, a % b) : a; }

#endif
