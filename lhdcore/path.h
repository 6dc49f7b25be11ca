/* One instruction set's kernels. The including file sets LHD_WIDTH, LHD_PATH and LHD_NAME. */
#include "sweep.h"
#include "tile.h"

/* Each candidate sums its own lane in row order, so vectorising does not change the floats. */
static void add_shortfalls(float *restrict costs, const float *restrict row, float lack, int count) {
  for (int at = 0; at < count; at += LHD_WIDTH / 4) {
    vec_f32 left = lack - (vec_f32)vload(row + at);
    left = (vec_f32)vpositive(0, (vec)left);
    vstore(costs + at, (vec)((vec_f32)vload(costs + at) + left * left));
  }
}

const lhd_path LHD_PATH = {
    LHD_NAME, {EACH_FORM(LIST_FORM)}, draw, survey, closest, tile, add_shortfalls,
};
