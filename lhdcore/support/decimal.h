/* Decimal text to the nearest double, in exact integer arithmetic. */
#ifndef LHD_DECIMAL_H
#define LHD_DECIMAL_H

#include <math.h>

#include "support/core.h"

/* 10^19 and 5^27 fit 64 bits. */
enum { LHD_MOST_DIGITS = 19, LHD_MOST_POWER = 27 };

static inline double lhd_scaled_by_ten(uint64_t digits, int power) {
  uint64_t five = 1;
  for (uint64_t base = 5, left = abs(power); left; left >>= 1, base *= base)
    five *= left & 1 ? base : 1;
  if (power >= 0) return (double)((unsigned __int128)digits * five) * (double)(1 << power);
  int up = __builtin_clzll(digits), down = __builtin_clzll(five);
  unsigned __int128 top = (unsigned __int128)(digits << up) << 62;
  uint64_t quotient = (uint64_t)(top / (five << down));
  /* The last bit, far under those kept, tells the rounding whether anything was left over. */
  quotient |= (uint64_t)top != quotient * (five << down);
  uint64_t bits = (uint64_t)(1023 + power + down - up - 62) << 52;
  double scale;
  memcpy(&scale, &bits, sizeof scale);
  return (double)(int64_t)quotient * scale;
}

LHD_INLINE const char *lhd_take_digits(const char *at, uint64_t *value) {
  for (; (unsigned)(*at - '0') < 10; at++) *value = *value * 10 + (uint64_t)(*at - '0');
  return at;
}

/* Reads a number as programs write it. Returns where it ends, or `text` if there is none. The value
   is NaN if it is out of this method's reach. */
static inline const char *lhd_read_decimal(const char *text, double *value) {
  const char *start = text + (*text == '-' || *text == '+');
  uint64_t digits = 0, exponent = 0;
  const char *point = lhd_take_digits(start, &digits);
  const char *end = *point == '.' ? lhd_take_digits(point + 1, &digits) : point;
  ptrdiff_t count = end - start - (end > point), power = end > point ? point + 1 - end : 0;
  if (!count) return text;
  for (const char *at = start; count > LHD_MOST_DIGITS && (*at == '0' || *at == '.'); at++)
    count -= *at == '0';
  if ((*end | 32) == 'e') {
    const char *first = end + 1 + (end[1] == '-' || end[1] == '+');
    const char *last = lhd_take_digits(first, &exponent);
    if (last == first) return text;
    exponent = last - first > 6 ? 1000000 : exponent;
    power += end[1] == '-' ? -(ptrdiff_t)exponent : (ptrdiff_t)exponent;
    end = last;
  }
  int in_reach = count <= LHD_MOST_DIGITS && power >= -LHD_MOST_POWER && power <= LHD_MOST_POWER;
  double size = !in_reach ? NAN : digits ? lhd_scaled_by_ten(digits, (int)power) : 0;
  *value = *text == '-' ? -size : size;
  return end;
}

#endif
