// The costs of a general flow shop. A thread takes a row and holds the machine front; warps stride over the
// batch. Shared memory: a tile a warp.
#include "../../runtime/tile.cuh"
#include "flow_step.cuh"

extern "C" __global__ void flow_general_costs(
    const Time* times, const Time* setups, const long long* facts,
    int jobs, int machines, int families, const Gene* sequences, Index rows, Time* spill,
    long long* costs) {
  const FlowTables tables(times, setups, facts, jobs, machines, families);
  Front front(spill, machines, 0);
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    FOR_MACHINES(machine) front[machine] = 0;
    Cost cost = 0;
    int last = tables.none;
    bool invalid = false;
    walk_rows(sequences, rows, first, jobs, jobs, jobs, (int*)shared_memory, [&](int job) {
      invalid |= job == jobs;
      if (!invalid && !LOOKS_BACK) cost = tables.fold(cost, job, tables.push<0>(front, last, job)), last = job;
    });
    const Index row = first + lane();
    if (row >= rows) continue;
    if (!invalid && LOOKS_BACK) cost = tables.cost(front, jobs, [&](int place) { return (int)sequences[row * jobs + place]; });
    costs[row] = invalid ? INVALID : cost;
  }
}
