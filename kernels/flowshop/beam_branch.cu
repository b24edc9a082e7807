// Builds the next beam level from its codes. A thread takes a child. Codes are sorted, so
// neighbouring threads read the same or neighbouring parents.
#include "beam.cuh"

extern "C" __global__ void beam_branch(const Time* times, int jobs, int machines,
                                       const float* prices, const Time* state, const unsigned* used,
                                       const float* paid, Index nodes, const long long* codes,
                                       Index children, Time* new_state, unsigned* new_used,
                                       float* new_paid) {
  for (Index number = thread_number(); number < children; number += thread_count()) {
    const unsigned code = (unsigned)codes[number];
    const int side = code % 2, job = code / 2 % jobs;
    const Index origin = code / 2 / jobs;
    const Node<const Time> parent(state, nodes, origin, machines);
    const Node<Time> child(new_state, children, number, machines);
    Time end = 0;
    for (int i = 0; i < machines; ++i) {
      const Time front = parent.front(side, i), start = larger(end, front);
      child.front(side, i) = end = start + times[((Index)side * jobs + job) * machines + i];
      child.front(1 - side, i) = parent.front(1 - side, i);
      child.bound(side, i) = parent.bound(side, i) + (start - front);
    }
    for (int word = 0; word * WARP < jobs; ++word)
      new_used[word * children + number] = used[word * nodes + origin] | (word == job / WARP ? 1u << job % WARP : 0);
    new_paid[number] = paid[origin] + prices[job];
  }
}
