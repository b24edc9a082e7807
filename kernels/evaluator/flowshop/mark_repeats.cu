// Sets the cost of each row that is no permutation to INVALID. A warp takes a row and sets a
// bit for each job, in shared memory or, with too many jobs for that, in `spill`.
#include "../../runtime/common.cuh"

extern "C" __global__ void mark_repeats(int jobs, const Gene* sequences, Index rows, int in_shared,
                                        unsigned* spill, long long* costs) {
  const int words = (jobs + WARP - 1) / WARP;
  unsigned* seen = in_shared ? (unsigned*)shared_memory + threadIdx.x / WARP * words
                             : spill + warp_number() * words;
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    for (int word = lane(); word < words; word += WARP) seen[word] = 0;
    __syncwarp();
    bool invalid = false;
    for (int position = lane(); position < jobs; position += WARP) {
      const int job = in_range(sequences[row * jobs + position], jobs);
      invalid |= job == jobs || atomicOr(seen + job / WARP, 1u << job % WARP) >> job % WARP & 1;
    }
    if (first_lane(invalid) == lane()) costs[row] = INVALID;
    __syncwarp();
  }
}
