// Job shop makespans. A thread takes a row; warps stride over the batch.
// Shared memory: a tile a warp, then the decoders' states if they fit.
#include "decoder.cuh"
#include "../../runtime/tile.cuh"

extern "C" __global__ void job_makespans(const int* offsets, const Time* operations, int jobs,
                                         int machines, const Gene* sequences, Index rows,
                                         int in_shared, Time* spill, long long* costs) {
  int* tiles = (int*)shared_memory;
  Time* states = (Time*)(tiles + blockDim.x / WARP * TILE);
  Decoder decoder(offsets, operations, jobs, machines, in_shared, states, spill);
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    decoder.reset();
    walk_rows(sequences, rows, first, offsets[jobs], offsets[jobs], jobs, tiles, [&](int job) { decoder.push(job); });
    if (first + lane() < rows) costs[first + lane()] = decoder.invalid ? INVALID : decoder.makespan;
  }
}
