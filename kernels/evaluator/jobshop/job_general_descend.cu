// A general job shop's descent, in place. A warp takes a row (see descend.cuh); each lane has a decoder.
// Shared memory: the decoders' states if they fit. copies: a row's length in ints, for each warp.
#include "general_decoder.cuh"
#include "../descend.cuh"

extern "C" __global__ void job_general_descend(const Time* packed, int* sequences, Index rows, int length,
                                         const int* moves, int count, int* copies, int in_shared,
                                         Time* spill, long long* costs) {
  GeneralDecoder decoder(packed, in_shared, (Time*)shared_memory, spill);
  const int operations = decoder.tables.operations();
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    int *order = sequences + row * length, *machines = order + operations;
    const auto cost_after = [&](Move move) {
      const auto machine_of = [&](int at) { return move.kind == REASSIGN && at == move.source ? move.target : machines[at]; };
      decoder.reset();
      for (int place = 0; place < operations; ++place)
        decoder.push(order[move.kind == REASSIGN ? place : move.origin(place)], length > operations, machine_of);
      return decoder.cost();
    };
    const Cost cost = descend(order, copies + warp_number() * length, (const Move*)moves + row * count,
                              count, cost_after, machines);
    if (lane() == 0) costs[row] = cost;
  }
}
