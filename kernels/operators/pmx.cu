// Partially mapped crossover, also where jobs repeat. A warp takes a pair of parents. Outside the
// segment, the child takes the second's job while there is room for it: while the first has more of
// it out there. Other places are holes, for what is left, in ascending order.
// scratch: `jobs + length` ints a warp.
#include "rows.cuh"

// How many lower lanes have the same value, which is from 0 to `most`. Older GPUs have no
// __match_any_sync, so the lanes vote on each bit.
__device__ inline int equals_before(int value, int most) {
  unsigned equals = ~(ALL_LANES << lane());
  for (; most; most /= 2, value /= 2) equals &= __ballot_sync(ALL_LANES, value % 2) ^ (value % 2 ? 0 : ALL_LANES);
  return __popc(equals);
}

extern "C" __global__ void pmx(const Gene* first, const Gene* second, Index rows, int length, int jobs,
                               const int* starts, const int* stops, int* scratch, Gene* children,
                               unsigned* faults) {
  int *room = scratch + warp_number() * (jobs + length), *holes = room + jobs;
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Row own{first + row * length, jobs, faults}, other{second + row * length, jobs, faults};
    Gene* child = children + row * length;
    const auto is_outside = [&](int place) { return place < starts[row] || place >= stops[row]; };
    for (int job = lane(); job < jobs; job += WARP) room[job] = 0;
    __syncwarp();
    for (int place = lane(); place < length; place += WARP)
      if (is_outside(place)) atomicAdd(room + own[place], 1);
      else child[place] = own[place];
    __syncwarp();
    int count = 0, filled = 0;
    for_places(length, [&](int place, bool is_inside) {
      const int job = is_inside && is_outside(place) ? other[place] : -1, earlier = equals_before(job + 1, jobs);
      const bool fits = job >= 0 && earlier < room[job], is_hole = job >= 0 && !fits;
      const int at = append_if(is_hole, count);
      if (is_hole) holes[at] = place;
      __syncwarp();
      if (fits) child[place] = job, atomicAdd(room + job, -1);
      __syncwarp();
    });
    for_places(jobs, [&](int job, bool is_inside) {
      const int left = is_inside ? room[job] : 0, end = filled + running_sum(left);
      for (int at = end - left; at < end; ++at) child[holes[at]] = job;
      filled = __shfl_sync(ALL_LANES, end, WARP - 1);
    });
  }
}
