// Flow shop makespans of a large batch. A thread takes a row and holds the machine front;
// warps stride over the batch. Shared memory: the time table if it fits, then a tile a warp.
#include "packed_table.cuh"
#include "../tile.cuh"

extern "C" __global__ void flow_makespans(const unsigned* packed, int jobs, int machines,
                                          const Gene* sequences, Index rows, Time* spill,
                                          long long* makespans) {
  const PackedTable table(packed, jobs, machines);
  int* tiles = (int*)(shared_memory + table.shared_bytes);
  Front front(spill, machines, 0);
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    FOR_MACHINES(machine) front[machine] = 0;
    Time makespan = 0;
    bool invalid = false;
    walk_rows(sequences, rows, first, jobs, jobs, jobs, tiles, [&](int job) {
      invalid |= job < 0;
      makespan = table.push(front, larger(job, 0));
    });
    if (first + lane() < rows) makespans[first + lane()] = invalid ? INVALID : makespan;
  }
}
