// Flow shop makespans of a large batch. A thread takes a row, or two with PAIRS, and holds the
// machine front; warps stride over the batch. Shared memory: the time table if it fits, then a
// tile a warp.
#include "packed_table.cuh"
#include "../../runtime/tile.cuh"

extern "C" __global__ void flow_makespans(const unsigned* packed, int jobs, int machines,
                                          const Gene* sequences, Index rows, Time* spill,
                                          long long* makespans) {
  const PackedTable table(packed, jobs, machines);
  int* tiles = (int*)(shared_memory + table.shared_bytes);
  PerMachine<Word> front(spill, machines, 0);
  for (Index turn = warp_number(); turn * WARP * IN_A_WORD < rows; turn += warp_count()) {
    const Index first = turn * WARP * IN_A_WORD;
    FOR_MACHINES(machine) front[machine] = 0;
    Word ends = 0, highest = 0;
    walk_rows(sequences, rows, first, jobs, jobs, jobs, tiles, [&](Word own) {
      highest = word_larger(highest, own);
      ends = table.push(front, own);
    });
    for (int number = 0; number < IN_A_WORD; ++number) {
      const Index row = first + lane() * IN_A_WORD + number;
      if (row < rows) makespans[row] = entry(highest, number) == jobs ? INVALID : entry(ends, number);
    }
  }
}
