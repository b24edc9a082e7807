// Flow shop descent, in place. A warp takes a row (see descend.cuh); each lane holds a front.
// Shared memory: the time table if it fits. copies: `jobs` ints a warp.
#include "../descend.cuh"
#include "packed_table.cuh"

extern "C" __global__ void flow_descend(const unsigned* packed, int jobs, int machines,
                                        int* sequences, Index rows, const int* moves, int count,
                                        int* copies, Time* spill, long long* makespans) {
  const PackedTable table(packed, jobs, machines);
  Front front(spill, machines, 0);
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    int* order = sequences + row * jobs;
    const Cost makespan = descend(
        order, copies + warp_number() * jobs, (const Move*)moves + row * count, count, [&](Move move) {
          FOR_MACHINES(machine) front[machine] = 0;
          Time end = 0;
          for (int place = 0; place < jobs; ++place) end = table.push(front, order[move.origin(place)]);
          return end;
        });
    if (lane() == 0) makespans[row] = makespan;
  }
}
