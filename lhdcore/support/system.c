#include "support/core.h"

#ifdef _WIN32
#include <malloc.h>
#include <windows.h>

static void *aligned(size_t bytes) { return _aligned_malloc(bytes, LHD_LINE); }

void lhd_free(void *memory) { _aligned_free(memory); }

double lhd_now(void) {
  LARGE_INTEGER count, each_second;
  QueryPerformanceCounter(&count);
  QueryPerformanceFrequency(&each_second);
  return (double)count.QuadPart / (double)each_second.QuadPart;
}
#else
#include <time.h>

static void *aligned(size_t bytes) {
  void *memory = NULL;
  return posix_memalign(&memory, LHD_LINE, bytes) ? NULL : memory;
}

void lhd_free(void *memory) { free(memory); }

double lhd_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

void *lhd_allocate(size_t count, size_t size) {
  size_t bytes = lhd_round_up(count * size, LHD_LINE) + LHD_LINE;
  void *memory = aligned(bytes);
  return memory ? memset(memory, 0, bytes) : NULL;
}
