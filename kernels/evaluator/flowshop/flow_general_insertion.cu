// Best insertion of a block of jobs in a general flow shop. A warp takes a row, and each lane every 32nd gap.
// For the makespan, two lanes first give the row's heads and tails. Any other cost has no tails, so each
// lane goes through the whole row, as it also does with the macro WHOLE_ROWS.
#include "sides.cuh"

extern "C" __global__ void flow_general_insertion(
    const Time* times, const Time* setups, const long long* facts,
    int jobs, int machines, int families, const Gene* sequences, int length, const Gene* blocks,
    int size, Index rows, Time* scratch, Time* spill, long long* positions, long long* costs) {
  const FlowTables tables(times, setups, facts, jobs, machines, families);
  Front front(spill, machines, 0);
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Gene *order = sequences + row * length, *block = blocks + row * size;
#if !IS_MAKESPAN || WHOLE_ROWS
    const auto cost_at = [&](int gap) {
      return tables.cost(front, length + size, [&](int at) {
        return (int)(at < gap ? order[at] : at < gap + size ? block[at - gap] : order[at - size]);
      });
    };
#else
    const Sides<Gene> sides(tables, scratch, length, order, length, front);
    const auto cost_at = [&](int gap) {
      Time released;
      sides.load<0>(gap, front, released);
      int last = sides.job<0>(gap - 1);
      for (int member = 0; member < size; last = (int)block[member++]) tables.push<0>(front, last, (int)block[member]);
      return sides.meet<0>(front, released, last, gap);
    };
#endif
    Cost best = NO_COST;
    int best_gap = 0;
    for (int gap = lane(); gap <= length; gap += WARP) {
      const Cost cost = cost_at(gap);
      if (cost < best) best = cost, best_gap = gap;
    }
    const Cost least = warp_least(best);
    const int first = warp_least(best == least ? best_gap : length);
    if (lane() == 0) positions[row] = first, costs[row] = least;
  }
}
