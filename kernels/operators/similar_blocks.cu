// Marks the jobs that SBOX keeps: those before the cut, and runs of two or more on which the
// parents agree. A warp takes a pair of parents.
#include "rows.cuh"

extern "C" __global__ void similar_blocks(const Gene* first, const Gene* second, Index rows, int jobs,
                                          const int* cuts, unsigned char* kept, unsigned* faults) {
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Row own{first + row * jobs, jobs, faults}, other{second + row * jobs, jobs, faults};
    const auto agree = [&](int place) { return place >= 0 && place < jobs && own[place] == other[place]; };
    for (int place = lane(); place < jobs; place += WARP)
      kept[row * jobs + own[place]] = (agree(place) && (agree(place - 1) || agree(place + 1))) || place < cuts[row];
  }
}
