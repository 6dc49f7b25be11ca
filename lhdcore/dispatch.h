/* The one place where an instruction set is chosen. All paths return identical results. */
#ifndef LHD_DISPATCH_H
#define LHD_DISPATCH_H

#include "table.h"

#if defined(__x86_64__) && !defined(LHD_PORTABLE)
#define LHD_X86 1
#else
#define LHD_X86 0
#endif

#define LHD_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define LHD_BEGIN_TARGET(features) \
  LHD_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define LHD_END_TARGET LHD_PRAGMA(clang attribute pop)
#else
#define LHD_BEGIN_TARGET(features) LHD_PRAGMA(GCC target(features))
#define LHD_END_TARGET
#endif

enum { BATCH = 32, TILE_ROWS = 4, TILE_GROUP = 16, ALLOWANCES = 1024 };

/* Swaps to try, each with the rise in energy it may cause, in units of the temperature. */
typedef struct {
  int32_t base[BATCH], low[BATCH], high[BATCH];
  float allowance[BATCH];
} lhd_batch;

/* A run of swaps at one target, temperature and reach. */
typedef struct {
  lhd_batch batch;
  uint64_t random;
  int32_t target;
  float temperature;
  uint32_t reach_256ths;
  const uint16_t *crowded; /* the blocks to start swaps from */
  uint32_t crowded_count;
  int audit_failed;
} lhd_sweep;

/* The pairs under a target: how many, their total shortfall, and how many blocks have one. */
typedef struct {
  int64_t pairs;
  double depth;
  int crowded;
} lhd_survey;

/* A design as [group of 16 rows][pair of factors][row in group]. */
typedef struct {
  uint32_t *data;
  int words, power;
  int batch; /* how many words can be summed in 32 bits */
} lhd_packed;

typedef struct {
  const char *name;
  struct {
    void (*fill)(lhd_table *table, int block, int first_base, int end_base);
    /* Indexed by whether the design is plain. */
    int (*first_accepted[2])(const lhd_table *table, const lhd_sweep *run, int index);
    void (*accept[2])(const lhd_table *table, lhd_sweep *run, int index);
  } forms[FORM_COUNT];
  void (*draw)(const lhd_table *table, lhd_sweep *run);
  lhd_survey (*survey)(const lhd_table *table, int32_t target, uint16_t *crowded);
  /* The least lane, or the least so far once it is down to `enough`. Starts after `*block`. */
  const char *(*closest)(const lhd_table *table, int32_t enough, int *block, int *visited);
  /* Fills `out` and returns 1 if any of its distances is under the limit. */
  int (*tile)(const lhd_packed *packed, const uint32_t *rows, const uint32_t *group, int64_t limit,
              int64_t out[TILE_ROWS][TILE_GROUP]);
  /* costs += max(0, lack - row)^2, over a count that is a multiple of 16. */
  void (*add_shortfalls)(float *costs, const float *row, float lack, int count);
} lhd_path;

extern const lhd_path *lhd_active;

/* Evenly spaced quantiles of the standard exponential. */
extern float lhd_allowances[ALLOWANCES];

void lhd_initialise(void);

/* The paths that this CPU can run, slowest first; NULL past the last. */
const lhd_path *lhd_supported(int index);

#endif
