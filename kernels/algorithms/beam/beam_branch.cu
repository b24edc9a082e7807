// Builds the next beam level from its codes. A warp takes a child, with a machine in each lane.
// The job ends on a machine after its work so far and the longest wait so far: two scans.
#include "beam.cuh"

extern "C" __global__ void beam_branch(const Time* times, int jobs, int machines,
                                       const float* prices, const Time* state, const unsigned* used,
                                       const float* paid, const unsigned* codes, const unsigned* alive,
                                       unsigned width, Time* new_state, unsigned* new_used,
                                       float* new_paid) {
  const int words = words_for(jobs);
  for (Index number = warp_number(); number < smaller(*alive, width); number += warp_count()) {
    const int side = codes[number] % 2, job = codes[number] / 2 % jobs;
    const Index origin = codes[number] / 2 / jobs;
    const Node<const Time> parent(state, origin, machines);
    const Node<Time> child(new_state, number, machines);
    Time arrival = 0;
    for (int i = lane(); i - lane() < machines; i += WARP) {
      const bool is_real = i < machines;
      const Time time = is_real ? times[((Index)side * jobs + job) * machines + i] : 0;
      const Time front = is_real ? parent.front(side, i) : 0, work = running_sum(time);
      const Time end = work + warp_scan(larger(arrival, front - (work - time)), [](Time a, Time b) { return larger(a, b); });
      arrival = __shfl_sync(ALL_LANES, end, WARP - 1);
      if (!is_real) continue;
      child.front(side, i) = end;
      child.front(1 - side, i) = parent.front(1 - side, i);
      child.bound(side, i) = parent.bound(side, i) + (end - time - front);
    }
    for (int word = lane(); word < words; word += WARP)
      new_used[number * words + word] = used[origin * words + word] | (word == job / WARP ? 1u << job % WARP : 0);
    if (lane() == 0) new_paid[number] = paid[origin] + prices[job];
  }
}
