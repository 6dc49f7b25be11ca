/* All that the kernels ask of the operating system. */
#ifndef LHD_SYSTEM_H
#define LHD_SYSTEM_H

#include <stddef.h>

/* Zeroed and aligned, with a spare line so that a vector load may start at the last element. */
void *lhd_allocate(size_t count, size_t size) __attribute__((malloc));
void lhd_free(void *memory);

/* Seconds on a clock that never goes back. */
double lhd_now(void);

#endif
