/* Detects which instruction sets the CPU and the operating system support, so that one build runs
   everywhere and still uses the widest vectors. */
#include "support/dispatch.h"

#include <stddef.h>

int lhd_active;

#if LHD_X86
#include <cpuid.h>

/* The registers that the operating system must save: SSE and AVX, and then those of AVX-512. */
enum { SAVES_AVX = 0x6, SAVES_AVX512 = 0xe6 };

/* Asks CPUID directly, since __builtin_cpu_supports needs a library that Windows lacks. */
static int cpu_has(unsigned features, unsigned registers) {
  unsigned a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE) || !(c & bit_AVX)) return 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  return (saved & registers) == registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
         (b & features) == features;
}
#endif

const char *lhd_supported(int index) {
  if (index == 0) return "baseline";
#if LHD_X86
  if (index == 1 && cpu_has(bit_AVX2, SAVES_AVX)) return "avx2";
  if (index == 2 &&
      cpu_has(bit_AVX2 | bit_AVX512F | bit_AVX512BW | bit_AVX512DQ | bit_AVX512VL, SAVES_AVX512))
    return "avx512";
#endif
  return NULL;
}
