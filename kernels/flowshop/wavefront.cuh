// One sequence on one warp. Lane l is machine l and runs l positions behind lane 0, so at each
// step a job's end on the machine before is one shuffle away: positions + 31 steps in all.
// More than 32 machines go in strips; the last lane leaves its ends in `carry` for the next strip.
#pragma once
#include "../common.cuh"

// time(position, machine) gives a time; done(position, machine, end) receives each end.
template <class Times, class Done>
__device__ void wavefront(int positions, int machines, Time* carry, Times time, Done done) {
  for (int first = 0; first < machines; first += WARP) {
    const int machine = first + lane(), width = smaller(WARP, machines - first);
    Time end = 0;
    for (int step = 0; step < positions + width - 1; ++step) {
      const int position = step - lane();
      const bool active = lane() < width && position >= 0 && position < positions;
      const Time own = active ? time(position, machine) : 0;  // loaded ahead of the shuffle
      Time arrival = __shfl_up_sync(ALL_LANES, end, 1);
      if (!active) continue;
      // Strips take turns with the two halves of `carry`, so none writes what it still reads.
      if (lane() == 0) arrival = first ? carry[(first / WARP & 1) * positions + position] : 0;
      end = larger(end, arrival) + own;
      done(position, machine, end);
      if (lane() == WARP - 1 && machine + 1 < machines)
        carry[((first / WARP + 1) & 1) * positions + position] = end;
    }
    __syncwarp();
  }
}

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

  template <class Job> __device__ void compute(const Time* table, const Job* order, int length) {
    const int last = machines - 1;
    __syncwarp();
    for (int machine = lane(); machine < machines; machine += WARP)
      head(0)[machine] = tail(length)[machine] = 0;
    wavefront(
        length, machines, carry,
        [&](int position, int machine) { return table[(Index)order[position] * machines + machine]; },
        [&](int position, int machine, Time end) { head(position + 1)[machine] = end; });
    wavefront(
        length, machines, carry,
        [&](int back, int up) { return table[(Index)order[length - 1 - back] * machines + last - up]; },
        [&](int back, int up, Time end) { tail(length - 1 - back)[last - up] = end; });
  }
};
