// Marks the jobs of a longest common subsequence of two permutations; of several, the one that runs
// latest in the first. It is an increasing run of the jobs' places in the second, which patience
// sorting finds. A warp takes a pair, and looks at 32 piles at a time. scratch: 3 * jobs ints a warp.
#include "rows.cuh"

extern "C" __global__ void common_subsequence(const Gene* first, const Gene* second, Index rows,
                                              int jobs, int* scratch, unsigned char* kept,
                                              unsigned* faults) {
  int *places = scratch + warp_number() * 3 * jobs, *tops = places + jobs, *piles = tops + jobs;
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Row own{first + row * jobs, jobs, faults}, other{second + row * jobs, jobs, faults};
    for (int place = lane(); place < jobs; place += WARP) places[other[place]] = place;
    __syncwarp();
    int longest = 0;
    for (int position = 0; position < jobs; ++position) {
      const int place = places[own[position]];
      int pile = 0;
      // Each pile is only ever touched by one lane.
      for_places(longest, [&](int at, bool is_inside) { append_if(is_inside && tops[at] < place, pile); });
      if (lane() == pile % WARP) tops[pile] = place;
      if (lane() == 0) piles[position] = pile;
      longest = larger(longest, pile + 1);
    }
    for (int position = jobs; lane() == 0 && position--;) {
      const bool belongs = piles[position] == longest - 1;
      kept[row * jobs + own[position]] = belongs, longest -= belongs;
    }
    __syncwarp();
  }
}
