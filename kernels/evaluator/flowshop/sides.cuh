// Heads and tails of an order in a general flow shop, which give the makespan of any insertion at once.
#pragma once
#include "flow_step.cuh"

// Scratch for one warp: each side's front after every number of an order's jobs. After a front
// comes the makespan that its jobs' release dates force, which on side 0 the front itself holds.
template <class Entry> struct Sides {
  const FlowTables& tables;
  Time* fronts;
  const Entry* order;
  int length;

  // A warp's share of `scratch` is 2 * (longest + 1) * (machines + 1) times.
  __device__ Sides(const FlowTables& tables, Time* scratch, int longest, const Entry* order, int length, Front& front)
      : tables(tables), fronts(scratch + warp_number() * 2 * (longest + 1) * (tables.machines + 1)),
        order(order), length(length) {
    __syncwarp();
    if (lane() == 0) fill<0>(front);
    if (lane() == 1) fill<1>(front);
    __syncwarp();
  }

  template <int SIDE> __device__ int job(int k) const {
    return k < 0 || k >= length ? tables.none : (int)order[SIDE ? length - 1 - k : k];
  }

  __device__ Time* after(int side, int count) const { return fronts + (Index)(2 * count + side) * (tables.machines + 1); }

  template <int SIDE> __device__ void load(int count, Front& front, Time& released) const {
    const int machines = machine_count(tables.machines);
    FOR_MACHINES(i) front[i] = after(SIDE, count)[i];
    released = after(SIDE, count)[machines];
  }

  template <int SIDE> __device__ void push(Front& front, Time& released, int last, int job) const {
    const Time end = tables.push<SIDE>(front, last, job);
    if (SIDE) released = larger<Time>(released, end + (Time)tables.facts[job].release);
  }

  // The makespan if the order's jobs from the k-th of this side on follow `last`.
  template <int SIDE> __device__ Time meet(Front& front, Time released, int last, int k) const {
    const int machines = machine_count(tables.machines);
    const Time* rest = after(1 - SIDE, length - k);
    Time before = 0, joined = 0;
    FOR_MACHINES(i) {
      const Time through = tables.ready<SIDE>(front, i, last, job<SIDE>(k)) + rest[machines - 1 - i];
      joined = FLOW == NO_IDLE ? joined + larger<Time>(through - before, 0) : larger(joined, through);
      before = through;
    }
    return larger(joined, larger(released, rest[machines]));
  }

  template <int SIDE> __device__ void fill(Front& front) {
    const int machines = machine_count(tables.machines);
    FOR_MACHINES(i) front[i] = 0;
    Time released = 0;
    for (int count = 0; count <= length; ++count) {
      if (count) push<SIDE>(front, released, job<SIDE>(count - 2), job<SIDE>(count - 1));
      FOR_MACHINES(i) after(SIDE, count)[i] = front[i];
      after(SIDE, count)[machines] = released;
    }
  }
};
