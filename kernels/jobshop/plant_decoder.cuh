// Decoding of one plant solution by one thread. Its state is 2 * jobs + 3 * machines times, laid
// out as in decoder.cuh.
#pragma once
#include "plant.cuh"

struct PlantDecoder {
  Plant plant;
  Time* state;
  Index stride;
  bool invalid;

  __device__ PlantDecoder(const Time* packed, int in_shared, Time* shared, Time* spill)
      : plant{packed}, state(in_shared ? shared + threadIdx.x : spill + thread_number()),
        stride(in_shared ? blockDim.x : thread_count()) {}

  __device__ Time& upcoming(int job) { return state[2 * job * stride]; }
  __device__ Time& job_free(int job) { return state[(2 * job + 1) * stride]; }
  __device__ Time& of_machine(int machine, int field) { return state[(2 * plant.jobs() + 3 * machine + field) * stride]; }
  enum { FREE, WINDOW, SET_UP_FOR };

  __device__ void reset() {
    for (int job = 0; job < plant.jobs(); ++job)
      upcoming(job) = plant.first_operation(job), job_free(job) = plant.job(job).release;
    for (int machine = 0; machine < plant.machines(); ++machine) {
      of_machine(machine, FREE) = 0, of_machine(machine, SET_UP_FOR) = plant.families();
      of_machine(machine, WINDOW) = plant.machine(machine).first_window;
    }
    invalid = false;
  }

  // machine_of(operation) is called only if the plant has choices.
  template <class MachineOf> __device__ void push(int job, bool is_flexible, MachineOf machine_of) {
    invalid |= job == plant.jobs() || upcoming(job) == plant.first_operation(job + 1);
    if (invalid) return;
    const int operation = upcoming(job)++, family = plant.job(job).family;
    const int number = is_flexible ? plant.choice_of(operation, machine_of(operation)) : operation;
    if ((invalid = number == CANNOT)) return;
    const auto [machine, ticks] = plant.choice(number);
    int at = of_machine(machine, WINDOW);
    const Time setup = plant.setup(machine, of_machine(machine, SET_UP_FOR), family);
    const Time ready = larger(job_free(job), plant.work(at, of_machine(machine, FREE), setup));
    job_free(job) = of_machine(machine, FREE) = plant.work(at, ready, ticks);
    of_machine(machine, WINDOW) = at, of_machine(machine, SET_UP_FOR) = family;
  }

  __device__ Cost cost() {
    Cost total = 0, makespan = 0;
    for (int job = 0; job < plant.jobs(); ++job) {
      makespan = larger<Cost>(makespan, job_free(job));
      total += plant.job(job).weight * larger<Cost>(0, job_free(job) - plant.job(job).since);
    }
    return invalid ? INVALID : plant.sums() ? total : makespan;
  }
};
