// One digit of the radix select (see beam.cuh). Threads stride over the guides, and each block
// counts in shared memory first.
#include "beam.cuh"

extern "C" __global__ void beam_tally(const unsigned* guides, Index count, unsigned width, int digit,
                                      unsigned* tallies) {
  unsigned* bins = (unsigned*)shared_memory;
  for (int bin = threadIdx.x; bin < BINS; bin += blockDim.x) bins[bin] = 0;
  const Cut cut(tallies, digit, width);
  __syncthreads();
  for (Index at = thread_number(); at < count; at += thread_count()) {
    const unsigned guide = guides[at], leading = guide >> (DIGITS - 1 - digit) * DIGIT_BITS;
    if (guide != NO_CHILD && leading / BINS == cut.guide) atomicAdd(bins + leading % BINS, 1u);
  }
  __syncthreads();
  for (int bin = threadIdx.x; bin < BINS; bin += blockDim.x)
    if (bins[bin]) atomicAdd(tallies + digit * BINS + bin, bins[bin]);
}
