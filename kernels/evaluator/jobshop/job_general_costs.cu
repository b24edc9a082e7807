// The costs of a general job shop's solutions. A thread takes a row; warps stride over the batch.
// Shared memory: a tile a warp, then the decoders' states if they fit.
#include "general_decoder.cuh"
#include "../../runtime/tile.cuh"

extern "C" __global__ void job_general_costs(const Time* packed, const Gene* sequences, Index rows, int length,
                                       int in_shared, Time* spill, long long* costs) {
  int* tiles = (int*)shared_memory;
  GeneralDecoder decoder(packed, in_shared, (Time*)(tiles + blockDim.x / WARP * TILE), spill);
  const int operations = decoder.tables.operations();
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    const Index row = first + lane();
    decoder.reset();
    walk_rows(sequences, rows, first, length, operations, decoder.tables.jobs(), tiles, [&](int job) {
      decoder.push(job, length > operations, [&](int operation) { return sequences[row * length + operations + operation]; });
    });
    if (row < rows) costs[row] = decoder.cost();
  }
}
