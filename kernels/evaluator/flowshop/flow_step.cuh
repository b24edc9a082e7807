// The rules of a general flow shop (gpusched/evaluator/flow_tables.py), once, for all the kernels
// that take one. Side 1 is the mirror image, and counts machines from the last. Further macros:
//   FLOW       0 buffered, 1 blocking, 2 no-wait, 3 no-idle
//   FACTORIES  whether there are several
//   SETUPS     0 none, 1 a table for each machine, 2 one table for all
#pragma once
#ifndef FLOW
#define FLOW 0
#endif
#ifndef SETUPS
#define SETUPS 0
#endif
#ifndef FACTORIES
#define FACTORIES 0
#endif
#include "../objective.cuh"
#include "front.cuh"

enum { BUFFERED, BLOCKING, NO_WAIT, NO_IDLE };
enum { NO_SETUPS, OWN_SETUPS, SHARED_SETUPS };
// Later jobs can still delay a job's end, and the cost needs that end.
constexpr bool LOOKS_BACK = FLOW == NO_IDLE && !IS_MAKESPAN;

struct Job {
  long long family, release, date, weight, is_separator;
};

struct FlowTables {
  const Time *times, *setups;  // [job, machine] and [family before, family after, machine or one for all]
  const Job* facts;
  int none, machines, families;

  __device__ FlowTables(const Time* times, const Time* setups, const long long* facts, int jobs,
                  int machines, int families)
      : times(times), setups(setups), facts((const Job*)facts), none(jobs), machines(machines),
        families(families) {}

  template <int SIDE> __device__ int machine(int i) const { return SIDE ? machine_count(machines) - 1 - i : i; }

  __device__ bool is_separator(int job) const { return FACTORIES && facts[job].is_separator; }
  __device__ Time time(int job, int i) const { return times[(Index)job * machine_count(machines) + i]; }

  // When the i-th machine is set up for `job`, after `last`.
  template <int SIDE> __device__ Time ready(Front& front, int i, int last, int job) const {
    if (SETUPS == NO_SETUPS) return front[i];
    const Index pair = facts[SIDE ? job : last].family * families + facts[SIDE ? last : job].family;
    if (SETUPS == SHARED_SETUPS) return front[i] + setups[pair];
    return front[i] + setups[pair * machine_count(machines) + machine<SIDE>(i)];
  }

  // Appends a job to the front, and returns when it ends.
  template <int SIDE> __device__ Time push(Front& front, int last, int job) const {
    return push<SIDE>(front, last, job, [](int, Time, Time) {});
  }

  // The same, and calls worked(i, start, end) for each machine.
  template <int SIDE, class Worked> __device__ Time push(Front& front, int last, int job, Worked worked) const {
    const Time* own = times + (Index)job * machine_count(machines);
    Time end = SIDE ? 0 : (Time)facts[job].release;
    if (FLOW == NO_WAIT) {  // it starts as much before the end that buffers would give as its work takes
      FOR_MACHINES(i) end = larger(end, ready<SIDE>(front, i, last, job)) + own[machine<SIDE>(i)];
      FOR_MACHINES(i) end -= own[i];
    }
    if (FLOW == BLOCKING) end = larger(end, ready<SIDE>(front, 0, last, job));
    Time slip = 0;
    FOR_MACHINES(i) {
      if (FLOW == NO_IDLE) end = larger<Time>(end, front[i] + slip), slip = end - front[i];
      if (FLOW == BUFFERED) end = larger(end, ready<SIDE>(front, i, last, job));
      const Time start = end;
      end += own[machine<SIDE>(i)];
      worked(i, start, end);
      if (FLOW == BLOCKING && i + 1 < machine_count(machines))
        end = larger(end, ready<SIDE>(front, i + 1, last, job));
      front[i] = end;
    }
    if (is_separator(job)) FOR_MACHINES(i) front[i] = 0;
    return end;
  }

  // The cost, once one more job has ended.
  __device__ Cost fold(Cost cost, int job, Time end) const {
    return IS_MAKESPAN && !FACTORIES ? end : combine(cost, term(end, facts[job].date, facts[job].weight));
  }

  // The cost of job_at(0), ..., job_at(length - 1).
  template <class JobAt> __device__ Cost cost(Front& front, int length, JobAt job_at) const {
    FOR_MACHINES(i) front[i] = 0;
    Cost cost = 0;
    for (int position = 0, last = none; position < length; ++position) {
      const int job = job_at(position);
      Time end = push<0>(front, last, job);
      last = job;
      if (!LOOKS_BACK) cost = fold(cost, job, end);
      if (!LOOKS_BACK || (position + 1 < length && !is_separator(job_at(position + 1)))) continue;
      // This is a factory's last job. Each one before it ends when the next one starts.
      for (int back = position; back >= 0 && !is_separator(job_at(back)); --back) {
        cost = fold(cost, job_at(back), end);
        end -= time(job_at(back), machine_count(machines) - 1);
      }
    }
    return cost;
  }
};
