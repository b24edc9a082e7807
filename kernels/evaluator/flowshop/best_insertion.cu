// Best insertion of a block of jobs (Taillard, 1990). A warp takes a row: two wavefronts give its
// heads and tails, then each lane tries every 32nd position with the front in registers.
#include "wavefront.cuh"

// Scratch for one warp: for each gap of a sequence, when each machine is free before it (heads)
// and how long the rest takes from that machine on (tails).
struct HeadsAndTails {
  Time *heads, *tails, *carry;
  int machines;

  // A warp's share of `scratch` is 2 * (jobs + 1) * (machines + 1) times.
  __device__ HeadsAndTails(Time* scratch, int jobs, int machines) : machines(machines) {
    const Index cells = (Index)(jobs + 1) * machines;
    heads = scratch + warp_number() * 2 * (cells + jobs + 1);
    tails = heads + cells;
    carry = tails + cells;
  }

  __device__ Time* head(int gap) const { return heads + (Index)gap * machines; }
  __device__ Time* tail(int gap) const { return tails + (Index)gap * machines; }

  __device__ void compute(const Time* table, const Gene* order, int length) {
    const int last = machines - 1;
    __syncwarp();
    for (int machine = lane(); machine < machines; machine += WARP)
      head(0)[machine] = tail(length)[machine] = 0;
    wavefront(
        length, machines, carry,
        [&](int position, int machine) { return table[(Index)order[position] * machines + machine]; },
        [&](Operation done) { head(done.position + 1)[done.machine] = done.end; });
    wavefront(
        length, machines, carry,
        [&](int back, int up) { return table[(Index)order[length - 1 - back] * machines + last - up]; },
        [&](Operation done) { tail(length - 1 - done.position)[last - done.machine] = done.end; });
  }
};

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
