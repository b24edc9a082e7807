// Rearranges each row's keys so that the LRV rule gives its sequence. `ranks` is what that rule
// gives now. If any keys of a row are equal, all are spread out a little. A warp takes a row.
#include "rows.cuh"

extern "C" __global__ void write_keys(const Gene* sequences, const double* like, const int* ranks,
                                      Index rows, int jobs, double* keys, unsigned* faults) {
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Row sequence{sequences + row * jobs, jobs, faults};
    const auto value = [&](int place) { return like[row * jobs + ranks[row * jobs + place]]; };
    bool is_tied = false;
    for (int place = lane() + 1; place < jobs; place += WARP) is_tied |= value(place) == value(place - 1);
    const double spread = first_lane(is_tied) < 0 ? 0 : 1e-9 * (1 + larger(value(0), -value(jobs - 1)));
    for (int place = lane(); place < jobs; place += WARP)
      keys[row * jobs + sequence[place]] = value(place) - spread * place;
  }
}
