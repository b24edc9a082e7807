// Semi-active decoding of one job shop sequence by one thread. Its state is indexed by the data,
// so it cannot be in registers: 2 * jobs + machines cells, in shared memory if they fit and else
// in `spill`. Thread lies next to thread, so shared memory has no bank conflicts.
#pragma once
#include "../../runtime/common.cuh"

#if NARROW  // 16 bits hold every time and operation, so twice as many warps have room
using Cell = unsigned short;
// Two warps share each word, so that every lane still has a bank to itself.
__device__ inline int column() { return threadIdx.x / (2 * WARP) * 2 * WARP + 2 * lane() + threadIdx.x / WARP % 2; }
__device__ inline int columns() { return larger<int>(blockDim.x, 2 * WARP); }
#else
using Cell = Time;
__device__ inline int column() { return threadIdx.x; }
__device__ inline int columns() { return blockDim.x; }
#endif

struct Decoder {
  const int* offsets;      // [job + 1]: each job's first operation
  const Time* operations;  // [operation, 2]: its machine and its time
  int jobs, machines;
  Cell* state;
  Index stride;
  Time makespan;
  bool invalid;

  __device__ Decoder(const int* offsets, const Time* operations, int jobs, int machines,
                     int in_shared, Time* shared, Time* spill)
      : offsets(offsets), operations(operations), jobs(jobs), machines(machines),
        state(in_shared ? (Cell*)shared + column() : (Cell*)spill + thread_number()),
        stride(in_shared ? columns() : thread_count()) {}

  __device__ Cell& upcoming(int job) { return state[job * stride]; }
  __device__ Cell& job_free(int job) { return state[(jobs + job) * stride]; }
  __device__ Cell& machine_free(Time machine) { return state[(2 * jobs + machine) * stride]; }

  __device__ void reset() {
    for (int job = 0; job < jobs; ++job) upcoming(job) = offsets[job], job_free(job) = 0;
    for (int machine = 0; machine < machines; ++machine) machine_free(machine) = 0;
    makespan = 0, invalid = false;
  }

  // A row of the right length in which no job runs out of operations is a solution.
  __device__ void push(int job) {
    if (job == jobs || upcoming(job) == offsets[job + 1]) {
      invalid = true;
      return;
    }
    const Time* operation = operations + 2 * (Index)upcoming(job)++;
    const Time end = larger(job_free(job), machine_free(operation[0])) + operation[1];
    job_free(job) = machine_free(operation[0]) = end;
    makespan = larger(makespan, end);
  }
};
