// A level of the beam search, as gpusched/algorithms/beam/bidirectional/arrays.py describes it. A warp takes a node,
// so a node's data lie together: state[node, 3, machine] holds the two fronts and the bounds, and
// used[node, word] a bit for each job. guides[node, job] ranks the children, lowest first.
#pragma once
#include "../../runtime/common.cuh"

constexpr int BOUNDS = 2, FEWER_CHILDREN = 2;
constexpr unsigned NO_CHILD = ~0u;  // a guide
constexpr int DIGITS = 4, DIGIT_BITS = 8, BINS = 1 << DIGIT_BITS;

template <class T> struct Node {
  T* state;
  int machines;

  __device__ Node(T* level, Index node, int machines) : state(level + node * 3 * machines), machines(machines) {}

  __device__ T& front(int side, int machine) const { return state[side * machines + machine]; }

  // The bound of a machine, counted in the direction of `side`.
  __device__ T& bound(int side, int machine) const {
    return front(BOUNDS, side ? machines - 1 - machine : machine);
  }
};

__device__ inline int words_for(int jobs) { return (jobs + WARP - 1) / WARP; }

// The best children are found by a radix select. tallies[digit, bin] counts the values of that
// digit among the guides whose higher digits are the cut's.
struct Cut {
  unsigned guide;  // the leading digits of the last guide that is kept
  unsigned ties;   // how many of those that begin so are kept

  // Every lane of the warp must get here. If there are fewer than `width`, the cut is NO_CHILD.
  __device__ Cut(const unsigned* tallies, int digits, unsigned width) : guide(0), ties(width) {
    constexpr int EACH = BINS / WARP;
    for (int digit = 0; digit < digits; ++digit) {
      const unsigned* own = tallies + digit * BINS + lane() * EACH;
      unsigned sum = 0, bins = 0, kept = 0;
      for (int bin = 0; bin < EACH; ++bin) sum += own[bin];
      sum = running_sum(sum) - sum;
      for (int bin = 0; bin < EACH; ++bin)
        if ((sum += own[bin]) < ties) ++bins, kept += own[bin];
      guide = guide << DIGIT_BITS | smaller<unsigned>(warp_sum(bins), BINS - 1);
      ties -= warp_sum(kept);
    }
  }
};
