#include "dispatch.h"

#include "random.h"

extern const lhd_path lhd_path_baseline, lhd_path_avx2, lhd_path_avx512;

const lhd_path *lhd_active = &lhd_path_baseline;
float lhd_allowances[ALLOWANCES];

const lhd_path *lhd_supported(int index) {
  if (index == 0) return &lhd_path_baseline;
#if LHD_X86
  if (index == 1 && __builtin_cpu_supports("avx2")) return &lhd_path_avx2;
  if (index == 2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    return &lhd_path_avx512;
#endif
  return NULL;
}

void lhd_initialise(void) {
  for (int i = 0; lhd_supported(i); i++) lhd_active = lhd_supported(i);
  for (int i = 0; i < ALLOWANCES; i++)
    lhd_allowances[i] = (float)lhd_exponential_at((i + 0.5) / ALLOWANCES);
}
