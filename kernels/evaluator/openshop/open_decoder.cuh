// Decoding of one open shop sequence by one thread (gpusched/evaluator/open_tables.py). Its state is
// jobs + machines times, in shared memory if they fit and else in `spill`, thread next to thread.
#pragma once
#include "../objective.cuh"

struct OpenDecoder {
  struct Operation { Time job, machine, ticks; };
  struct Job { long long release, date, weight; };

  const Operation* operations;
  const Job* facts;
  int jobs, machines;
  Time* state;
  Index stride;

  __device__ OpenDecoder(const Time* operations, const long long* facts, int jobs, int machines,
                         int in_shared, Time* shared, Time* spill)
      : operations((const Operation*)operations), facts((const Job*)facts), jobs(jobs), machines(machines),
        state(in_shared ? shared + threadIdx.x : spill + thread_number()),
        stride(in_shared ? blockDim.x : thread_count()) {}

  __device__ Time& job_free(Time job) { return state[job * stride]; }
  __device__ Time& machine_free(Time machine) { return state[(jobs + machine) * stride]; }

  __device__ void reset() {
    for (int job = 0; job < jobs; ++job) job_free(job) = (Time)facts[job].release;
    for (int machine = 0; machine < machines; ++machine) machine_free(machine) = 0;
  }

  // Gives its start.
  __device__ Time push(int number) {
    const Operation operation = operations[number];
    const Time start = larger(job_free(operation.job), machine_free(operation.machine));
    job_free(operation.job) = machine_free(operation.machine) = start + operation.ticks;
    return start;
  }

  __device__ Cost cost() {
    Cost cost = 0;
    for (int job = 0; job < jobs; ++job) cost = combine(cost, term(job_free(job), facts[job].date, facts[job].weight));
    return cost;
  }
};
