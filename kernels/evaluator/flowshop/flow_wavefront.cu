// Flow shop makespans of a batch too small to fill the device with a thread a row.
// A warp takes a row, as a wavefront with a machine in each lane. carry: 2 * jobs times a warp.
#include "wavefront.cuh"

extern "C" __global__ void flow_wavefront(const Time* table, int jobs, int machines,
                                          const Gene* sequences, Index rows, Time* carry,
                                          long long* makespans) {
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Gene* order = sequences + row * jobs;
    bool invalid = false;
    for (int position = lane(); position < jobs; position += WARP)
      invalid |= in_range(order[position], jobs) == jobs;
    if (first_lane(invalid) >= 0) {
      if (lane() == 0) makespans[row] = INVALID;
      continue;
    }
    wavefront(
        jobs, machines, carry + warp_number() * 2 * jobs,
        [&](int position, int machine) { return table[(Index)order[position] * machines + machine]; },
        [&](Operation done) {
          if (done.position == jobs - 1 && done.machine == machines - 1) makespans[row] = done.end;
        });
  }
}
