// Descent in a general flow shop, in place. A warp takes a row (see descend.cuh); each lane holds a front.
// copies: `jobs` ints a warp.
#include "../descend.cuh"
#include "flow_step.cuh"

extern "C" __global__ void flow_general_descend(
    const Time* times, const Time* setups, const long long* facts,
    int jobs, int machines, int families, int* sequences, Index rows, const int* moves, int count,
    int* copies, Time* spill, long long* costs) {
  const FlowTables tables(times, setups, facts, jobs, machines, families);
  Front front(spill, machines, 0);
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    int* order = sequences + row * jobs;
    const Cost cost = descend(
        order, copies + warp_number() * jobs, (const Move*)moves + row * count, count, [&](Move move) {
          return tables.cost(front, jobs, [&](int place) { return order[move.origin(place)]; });
        });
    if (lane() == 0) costs[row] = cost;
  }
}
