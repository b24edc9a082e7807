// For kernels in which a warp takes a row of a population, 32 places at a time.
#pragma once
#include "../runtime/common.cuh"

// Calls each(place, is_inside) in every lane, so that it may use the warp's votes and shuffles.
template <class Each> __device__ void for_places(int length, Each each) {
  for (int first = 0; first < length; first += WARP) each(first + lane(), first + lane() < length);
}

// A row of jobs that may be anything. A wrong one is counted in `faults`, and read as job 0.
struct Row {
  const Gene* genes;
  int jobs;
  unsigned* faults;

  __device__ int operator[](int place) const {
    const int job = in_range(genes[place], jobs);
    if (job == jobs) atomicAdd(faults, 1u);
    return job == jobs ? 0 : job;
  }
};
