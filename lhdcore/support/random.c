#include "support/random.h"

float lhd_allowances[LHD_ALLOWANCES];

void lhd_fill_allowances(void) {
  for (int i = 0; i < LHD_ALLOWANCES; i++)
    lhd_allowances[i] = (float)lhd_exponential_at((i + 0.5) / LHD_ALLOWANCES);
}
