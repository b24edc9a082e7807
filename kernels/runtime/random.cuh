// A chain's own generator, as in gpusched/runtime/random.py.
#pragma once

template <class State> __device__ inline int draw_below(State& state, long long bound) {
  const unsigned long long next = state * 6364136223846793005ull + 1442695040888963407ull;
  state = next;
  return (int)((next >> 32) * bound >> 32);
}
