// A front says when each machine is free.
//   MACHINES  their number, which puts a front in registers; 0 for the general path
#pragma once
#include "../../runtime/common.cuh"

// One value for each machine, private to a thread. With MACHINES known, loops over machines
// unroll and the values are registers. Otherwise they lie in `spill`, thread next to thread,
// so that a warp's accesses coalesce; `slot` tells a thread's fronts apart.
#if MACHINES
#define FOR_MACHINES(i) _Pragma("unroll") for (int i = 0; i < MACHINES; ++i)
template <class T> struct PerMachine {
  T values[MACHINES];
  __device__ PerMachine(Time*, int, int) {}
  __device__ T& operator[](int machine) { return values[machine]; }
};
__device__ inline int machine_count(int) { return MACHINES; }
#else
#define FOR_MACHINES(i) for (int i = 0; i < machines; ++i)
template <class T> struct PerMachine {
  T* values;
  __device__ PerMachine(Time* spill, int machines, int slot)
      : values((T*)(spill + slot * machines * thread_count()) + thread_number()) {}
  __device__ T& operator[](int machine) { return values[machine * thread_count()]; }
};
__device__ inline int machine_count(int machines) { return machines; }
#endif
using Front = PerMachine<Time>;
