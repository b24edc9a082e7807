// Order-based crossover. A warp takes a pair of parents. It lists the jobs of the second that are
// not kept, in `scratch` (`length` ints a warp), and deals them to the free places of the first.
#include "rows.cuh"

extern "C" __global__ void order_based(const Gene* first, const Gene* second, Index rows, int length,
                                       const unsigned char* kept, int jobs, int* scratch,
                                       Gene* children, unsigned* faults) {
  int* listed = scratch + warp_number() * length;
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Row own{first + row * length, jobs, faults}, other{second + row * length, jobs, faults};
    const unsigned char* stays = kept + row * jobs;
    int count = 0, dealt = 0;
    for_places(length, [&](int place, bool is_inside) {
      const bool moves = is_inside && !stays[other[place]];
      const int at = append_if(moves, count);
      if (moves) listed[at] = other[place];
    });
    __syncwarp();
    for_places(length, [&](int place, bool is_inside) {
      const bool moves = is_inside && !stays[own[place]];
      const int at = append_if(moves, dealt);
      if (is_inside) children[row * length + place] = moves ? listed[at] : own[place];
    });
    if (dealt != count) atomicAdd(faults, 1u);
    __syncwarp();
  }
}
