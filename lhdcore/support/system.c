/* Aligned allocation and a monotonic clock, for Windows and for POSIX. Nothing else in the kernels
   calls the operating system. */
#include "support/core.h"

#ifdef _WIN32
#include <malloc.h>
#include <windows.h>

static void *allocate_aligned(size_t bytes) { return _aligned_malloc(bytes, LHD_CACHE_LINE); }

void lhd_free(void *memory) { _aligned_free(memory); }

double lhd_now(void) {
  LARGE_INTEGER count, frequency;
  QueryPerformanceCounter(&count);
  QueryPerformanceFrequency(&frequency);
  return (double)count.QuadPart / (double)frequency.QuadPart;
}
#else
#include <time.h>

static void *allocate_aligned(size_t bytes) {
  void *memory = NULL;
  return posix_memalign(&memory, LHD_CACHE_LINE, bytes) ? NULL : memory;
}

void lhd_free(void *memory) { free(memory); }

double lhd_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

void *lhd_allocate(size_t count, size_t size) {
  size_t bytes = lhd_round_up(count * size, LHD_CACHE_LINE) + LHD_CACHE_LINE;
  void *memory = allocate_aligned(bytes);
  return memory ? memset(memory, 0, bytes) : NULL;
}
