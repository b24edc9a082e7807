// One sequence on one warp. Lane l is machine l and runs l positions behind lane 0, so at each
// step a job's end on the machine before is one shuffle away: positions + 31 steps in all.
// More than 32 machines go in strips; the last lane leaves its ends in `carry` for the next strip.
#pragma once
#include "front.cuh"

struct Operation {
  int position, machine;
  Time free, time, end;  // `free` is when the job before ended on this machine
};

// time(position, machine) gives a time, and done(operation) receives each result.
template <class Times, class Done>
__device__ void wavefront(int positions, int machines, Time* carry, Times time, Done done) {
  for (int first = 0; first < machines; first += WARP) {
    const int machine = first + lane(), width = smaller(WARP, machines - first);
    const unsigned own_positions = lane() < width ? positions : 0;
    Time end = 0;
    for (int position = -lane(), left = positions + width - 1; left; ++position, --left) {
      Time arrival = __shfl_up_sync(ALL_LANES, end, 1);
      if ((unsigned)position >= own_positions) continue;
      // Strips take turns with the two halves of `carry`, so none writes what it still reads.
      if (lane() == 0) arrival = first ? carry[(first / WARP & 1) * positions + position] : 0;
      const Time free = end, own = time(position, machine);
      end = larger(free, arrival) + own;
      done(Operation{position, machine, free, own, end});
      if (lane() == WARP - 1 && machine + 1 < machines)
        carry[((first / WARP + 1) & 1) * positions + position] = end;
    }
    __syncwarp();
  }
}
