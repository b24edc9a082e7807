// Open shop descent, in place. A warp takes a row (see descend.cuh); each lane has a decoder.
// Shared memory: the decoders' states if they fit. copies: a row's length in ints, for each warp.
#include "open_decoder.cuh"
#include "../descend.cuh"

extern "C" __global__ void open_descend(const Time* operations, const long long* facts, int jobs, int machines,
                                        int* sequences, Index rows, const int* moves, int count, int* copies,
                                        int in_shared, Time* spill, long long* costs) {
  const int length = jobs * machines;
  OpenDecoder decoder(operations, facts, jobs, machines, in_shared, (Time*)shared_memory, spill);
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    int* order = sequences + row * length;
    const Cost cost = descend(
        order, copies + warp_number() * length, (const Move*)moves + row * count, count, [&](Move move) {
          decoder.reset();
          for (int place = 0; place < length; ++place) decoder.push(order[move.origin(place)]);
          return decoder.cost();
        });
    if (lane() == 0) costs[row] = cost;
  }
}
