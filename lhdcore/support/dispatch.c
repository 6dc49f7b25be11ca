#include "support/dispatch.h"

#include <stddef.h>

int lhd_active;

const char *lhd_supported(int index) {
  if (index == 0) return "baseline";
#if LHD_X86
  if (index == 1 && __builtin_cpu_supports("avx2")) return "avx2";
  if (index == 2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    return "avx512";
#endif
  return NULL;
}
