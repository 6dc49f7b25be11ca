#include "support/random.h"

float lhd_thresholds[LHD_THRESHOLDS];

void lhd_fill_thresholds(void) {
  for (int i = 0; i < LHD_THRESHOLDS; i++)
    lhd_thresholds[i] = (float)lhd_exponential_at((i + 0.5) / LHD_THRESHOLDS);
}
