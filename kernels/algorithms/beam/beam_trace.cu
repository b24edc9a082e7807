// Follows a leaf of the beam back to the root: path[depth] gets its ancestor's code from
// history[depth, node]. Each read needs the one before, so one thread does it.
#include "../../runtime/common.cuh"

extern "C" __global__ void beam_trace(const unsigned* history, int jobs, Index width, Index leaf,
                                      unsigned* path) {
  if (thread_number()) return;
  for (int depth = jobs; depth--;) leaf = (path[depth] = history[depth * width + leaf]) / 2 / jobs;
}
