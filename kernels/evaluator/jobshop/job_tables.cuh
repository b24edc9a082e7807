// A general job shop's tables, as gpusched/evaluator/job_tables.py describes them, packed into
// one array: seven facts, where each table starts, and the tables.
//   LINKED  1 if the shop has `Links`. Two of their sizes and their tables then follow
#pragma once
#include "../../runtime/common.cuh"
#ifndef LINKED
#define LINKED 0
#endif

constexpr int CANNOT = -1;

struct JobTables {
  struct Job { Time release, date, weight, family; };
  struct Machine { Time first_window, first_setup; };
  struct Choice { Time machine, ticks; };
  struct Window { Time start, end; };
  struct Break { Time tick, length; };

  const Time* packed;

  __device__ int jobs() const { return packed[0]; }
  __device__ int machines() const { return packed[1]; }
  __device__ int operations() const { return packed[2]; }
  __device__ int families() const { return packed[3]; }
  __device__ bool has_downtime() const { return packed[4]; }
  __device__ Time never() const { return packed[5]; }
  __device__ Time mean_weight() const { return packed[6]; }

  template <class T> __device__ T row(int table, Index number) const {
    return ((const T*)(packed + packed[7 + table]))[number];
  }
  __device__ int first_operation(int job) const { return row<Time>(0, job); }
  __device__ Job job(int number) const { return row<Job>(1, number); }
  __device__ Machine machine(int number) const { return row<Machine>(2, number); }
  __device__ int first_choice(int operation) const { return row<Time>(3, operation); }
  __device__ Choice choice(int number) const { return row<Choice>(4, number); }
  __device__ Window window(int number) const { return row<Window>(5, number); }
  __device__ Time setup(int on, int before, int after) const {
    return row<Time>(6, (Index)(machine(on).first_setup + before) * families() + after);
  }

  __device__ bool has_travel() const { return row<Time>(7, 0); }
  __device__ int breaks() const { return row<Time>(7, 1); }
  __device__ Time wait(int operation) const { return row<Time>(8, operation); }
  __device__ Time travel(int from, int to) const { return row<Time>(9, (Index)from * machines() + to); }
  __device__ Break break_at(int number) const { return row<Break>(10, number); }
  __device__ int job_of(int operation) const { return row<Time>(11, operation); }
  __device__ int first_awaited(int operation) const { return row<Time>(12, operation); }
  __device__ int first_follower(int operation) const { return row<Time>(14, operation); }
  __device__ int follower_job(int number) const { return job_of(row<Time>(15, number)); }

  // When its job can go on at `target`, if the operation has ended as that choice.
  __device__ Time arrival(int operation, Time end, Choice done, int target) const {
    const Time since = end + !done.ticks;  // work of no length is done after a break
    Cost ready = (Cost)end + wait(operation) + (has_travel() ? travel(done.machine, target) : 0);
    if (ready == end) return end;
    int at = 0;
    for (int stop = breaks() - 1; at < stop;) {
      const int middle = (at + stop) / 2;
      if (break_at(middle).tick < since) at = middle + 1;
      else stop = middle;
    }
    for (; break_at(at).tick < ready; ++at) ready = larger<Cost>(break_at(at).tick, ready - break_at(at).length);
    return ready;
  }

  template <class Number> __device__ int choice_of(int operation, Number on) const {
    for (int number = first_choice(operation); number < first_choice(operation + 1); ++number)
      if ((unsigned long long)choice(number).machine == (unsigned long long)on) return number;
    return CANNOT;
  }

  // When the work ends. `at` moves on to the first window that has not opened by then.
  __device__ Time work(int& at, Time ready, Time ticks) const { return finish(at, begin(at, ready), ticks); }

  // Its two halves: when it starts, and when it then ends.
  __device__ Time begin(int& at, Time ready) const {
    for (; window(at).start <= ready; ++at) ready = larger(ready, window(at).end);
    return ready;
  }
  __device__ Time finish(int& at, Time start, Time ticks) const {
    Time end = start + ticks;
    for (; window(at).start < end; ++at) end += window(at).end - window(at).start;
    return end;
  }
};
