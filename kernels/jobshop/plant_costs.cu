// The costs of a plant's solutions. A thread takes a row; warps stride over the batch.
// Shared memory: a tile a warp, then the decoders' states if they fit.
#include "plant_decoder.cuh"
#include "../tile.cuh"

extern "C" __global__ void plant_costs(const Time* plant, const Gene* sequences, Index rows, int length,
                                       int in_shared, Time* spill, long long* costs) {
  int* tiles = (int*)shared_memory;
  PlantDecoder decoder(plant, in_shared, (Time*)(tiles + blockDim.x / WARP * TILE), spill);
  const int operations = decoder.plant.operations();
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    const Index row = first + lane();
    decoder.reset();
    walk_rows(sequences, rows, first, length, operations, decoder.plant.jobs(), tiles, [&](int job) {
      decoder.push(job, length > operations, [&](int operation) { return sequences[row * length + operations + operation]; });
    });
    if (row < rows) costs[row] = decoder.cost();
  }
}
