/* What the annealer asks of the vector code in sweep.h. */
#ifndef LHD_MOVES_H
#define LHD_MOVES_H

#include "search/maximin/table.h"
#include "support/dispatch.h"

enum { BATCH = 32 };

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

typedef struct {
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
} lhd_moves;

LHD_ON_EACH_PATH(lhd_moves, lhd_moves);

#endif
