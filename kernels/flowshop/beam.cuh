// A level of the beam search, as gpusched/backends/beam_data.py describes it. Node lies next to
// node, so a thread a node coalesces: state[3, machine, node] holds the two fronts and the bounds,
// and used[word, node] a bit for each job. times[side, job, machine] is mirrored on side 1.
#pragma once
#include "../common.cuh"

constexpr int BOUNDS = 2, FEWER_CHILDREN = 2;

template <class T> struct Node {
  T* state;
  Index nodes;
  int machines;

  __device__ Node(T* level, Index nodes, Index node, int machines)
      : state(level + node), nodes(nodes), machines(machines) {}

  __device__ T& front(int side, int machine) const { return state[(side * machines + machine) * nodes]; }

  // The bound of a machine, counted in the direction of `side`.
  __device__ T& bound(int side, int machine) const {
    return front(BOUNDS, side ? machines - 1 - machine : machine);
  }
};
