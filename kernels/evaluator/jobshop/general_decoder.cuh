// Decoding of one solution by one thread. Its state is 2 * jobs + 3 * machines times, laid
// out as in decoder.cuh, and 4 more for each job if the shop has links.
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
  __device__ Time& of_links(int job, int field) {
    return state[(2 * tables.jobs() + 3 * tables.machines() + 4 * job + field) * stride];
  }
  enum { CAME_FROM, HELD, BLOCKERS, NEXT_FREE };

  __device__ void reset() {
    for (int job = 0; job < tables.jobs(); ++job)
      upcoming(job) = tables.first_operation(job), job_free(job) = tables.job(job).release;
    for (int machine = 0; machine < tables.machines(); ++machine) {
      of_machine(machine, FREE) = 0, of_machine(machine, SET_UP_FOR) = tables.families();
      of_machine(machine, WINDOW) = tables.machine(machine).first_window;
    }
    for (int job = 0; LINKED && job < tables.jobs(); ++job) {
      const int first = tables.first_operation(job);
      of_links(job, HELD) = 0;
      of_links(job, BLOCKERS) = tables.first_awaited(first + 1) - tables.first_awaited(first);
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
    invalid |= job == tables.jobs() || upcoming(job) + (LINKED ? of_links(job, HELD) : 0) == tables.first_operation(job + 1);
    if (invalid) return;
    if (!LINKED) return schedule(job, is_flexible, machine_of, worked);
    // As After.in_order in gpusched/problems/rules/after.py. The jobs that may go on form a stack.
    constexpr int NONE = -1;
    ++of_links(job, HELD);
    of_links(job, NEXT_FREE) = NONE;
    for (int top = of_links(job, BLOCKERS) ? NONE : job; top != NONE && !invalid;) {
      const int own = top, stop = tables.first_operation(own + 1);
      top = of_links(own, NEXT_FREE);
      for (; of_links(own, HELD) && !invalid; --of_links(own, HELD)) schedule(own, is_flexible, machine_of, worked);
      if (upcoming(own) < stop) continue;
      for (int number = tables.first_follower(stop - 1); number < tables.first_follower(stop); ++number) {
        const int follower = tables.follower_job(number);
        job_free(follower) = larger(job_free(follower), job_free(own));
        if (--of_links(follower, BLOCKERS)) continue;
        of_links(follower, NEXT_FREE) = top;
        top = follower;
      }
    }
  }

  // The job's upcoming operation.
  template <class MachineOf, class Worked>
  __device__ void schedule(int job, bool is_flexible, MachineOf machine_of, Worked worked) {
    const int operation = upcoming(job)++, family = tables.job(job).family;
    const int number = is_flexible ? tables.choice_of(operation, machine_of(operation)) : operation;
    if ((invalid = number == CANNOT)) return;
    const auto [machine, ticks] = tables.choice(number);
    int at = of_machine(machine, WINDOW);
    const Time setup = tables.setup(machine, of_machine(machine, SET_UP_FOR), family);
    Time arrival = job_free(job);
    if (LINKED) {
      if (operation > tables.first_operation(job))
        arrival = tables.arrival(operation - 1, arrival, tables.choice(of_links(job, CAME_FROM)), machine);
      of_links(job, CAME_FROM) = number;
    }
    const Time ready = larger(arrival, tables.work(at, of_machine(machine, FREE), setup));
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
