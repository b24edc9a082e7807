// Decoding of one solution by one thread. Its state is 2 * jobs + 3 * machines times, laid
// out as in decoder.cuh.
#pragma once
#include "../objective.cuh"
#include "job_tables.cuh"

struct GeneralDecoder {
  JobTables tables;
  Time* state;
  Index stride;
  bool invalid;

  __device__ GeneralDecoder(const Time* packed, int in_shared, Time* shared, Time* spill)
      : tables{packed}, state(in_shared ? shared + threadIdx.x : spill + thread_number()),
        stride(in_shared ? blockDim.x : thread_count()) {}

  __device__ Time& upcoming(int job) { return state[2 * job * stride]; }
  __device__ Time& job_free(int job) { return state[(2 * job + 1) * stride]; }
  __device__ Time& of_machine(int machine, int field) { return state[(2 * tables.jobs() + 3 * machine + field) * stride]; }
  enum { FREE, WINDOW, SET_UP_FOR };

  __device__ void reset() {
    for (int job = 0; job < tables.jobs(); ++job)
      upcoming(job) = tables.first_operation(job), job_free(job) = tables.job(job).release;
    for (int machine = 0; machine < tables.machines(); ++machine) {
      of_machine(machine, FREE) = 0, of_machine(machine, SET_UP_FOR) = tables.families();
      of_machine(machine, WINDOW) = tables.machine(machine).first_window;
    }
    invalid = false;
  }

  // machine_of(operation) is called only if the shop has choices.
  template <class MachineOf> __device__ void push(int job, bool is_flexible, MachineOf machine_of) {
    push(job, is_flexible, machine_of, [](int, Time, Time) {});
  }

  // The same, and calls worked(operation, start, end).
  template <class MachineOf, class Worked>
  __device__ void push(int job, bool is_flexible, MachineOf machine_of, Worked worked) {
    invalid |= job == tables.jobs() || upcoming(job) == tables.first_operation(job + 1);
    if (invalid) return;
    const int operation = upcoming(job)++, family = tables.job(job).family;
    const int number = is_flexible ? tables.choice_of(operation, machine_of(operation)) : operation;
    if ((invalid = number == CANNOT)) return;
    const auto [machine, ticks] = tables.choice(number);
    int at = of_machine(machine, WINDOW);
    const Time setup = tables.setup(machine, of_machine(machine, SET_UP_FOR), family);
    const Time ready = larger(job_free(job), tables.work(at, of_machine(machine, FREE), setup));
    const Time start = tables.begin(at, ready);
    job_free(job) = of_machine(machine, FREE) = tables.finish(at, start, ticks);
    worked(operation, start, job_free(job));
    of_machine(machine, WINDOW) = at, of_machine(machine, SET_UP_FOR) = family;
  }

  __device__ Cost cost() {
    Cost total = 0;
    for (int job = 0; job < tables.jobs(); ++job)
      total = combine(total, term(job_free(job), tables.job(job).date, tables.job(job).weight));
    return invalid ? INVALID : total;
  }
};
