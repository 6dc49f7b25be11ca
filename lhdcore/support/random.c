/* Fills the table of acceptance thresholds, which saves the annealers a logarithm for each move. */
#include "support/random.h"

float lhd_thresholds[LHD_THRESHOLDS];

void lhd_fill_thresholds(void) {
  for (int i = 0; i < LHD_THRESHOLDS; i++)
    lhd_thresholds[i] = (float)lhd_minus_log((i + 0.5) / LHD_THRESHOLDS);
}
