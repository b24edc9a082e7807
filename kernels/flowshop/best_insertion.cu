// Best insertion of a block of jobs (Taillard, 1990). A warp takes a row: two wavefronts give its
// heads and tails, then each lane tries every 32nd position with the front in registers.
#include "wavefront.cuh"

extern "C" __global__ void best_insertion(const Time* table, int jobs, int machines,
                                          const Gene* sequences, int length,
                                          const Gene* blocks, int size, Index rows,
                                          Time* scratch, Time* spill, long long* positions,
                                          long long* costs) {
  machines = machine_count(machines);
  HeadsAndTails gaps(scratch, length, machines);
  Front front(spill, machines, 0);
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    gaps.compute(table, sequences + row * length, length);
    Time best = NEVER;
    int best_gap = 0;
    for (int gap = lane(); gap <= length; gap += WARP) {
      FOR_MACHINES(machine) front[machine] = gaps.head(gap)[machine];
      for (int member = 0; member < size; ++member) {
        const Time* times = table + (Index)blocks[row * size + member] * machines;
        Time end = 0;
        FOR_MACHINES(machine) front[machine] = end = larger(end, front[machine]) + times[machine];
      }
      Time makespan = 0;
      FOR_MACHINES(machine) makespan = larger(makespan, front[machine] + gaps.tail(gap)[machine]);
      if (makespan < best) best = makespan, best_gap = gap;
    }
    const Time least = warp_least(best);
    const int first = warp_least(best == least ? best_gap : length);
    if (lane() == 0) positions[row] = first, costs[row] = least;
  }
}
