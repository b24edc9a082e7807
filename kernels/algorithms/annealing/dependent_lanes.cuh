// Each lane has a value to find from two inputs, either of which may be a lower lane's value.
#pragma once
#include "../../runtime/common.cuh"

constexpr int NO_LANE = -1;

template <class Value> struct Input {
  int lane;     // that will find it, or NO_LANE if it is known
  Value value;
};

// When an operation ends, and the first window of downtime that has not opened by then.
struct Finish {
  Time end;
  int window;
};

template <class T> __device__ inline T from_lane(T value, int lane) { return __shfl_sync(ALL_LANES, value, lane); }

__device__ inline Finish from_lane(Finish finish, int lane) {
  return {from_lane(finish.end, lane), from_lane(finish.window, lane)};
}

// In each round, the lanes whose inputs are known apply `rule`. All lanes must get here.
template <class Value, class Rule> __device__ Value when_known(Input<Value> one, Input<Value> other, Rule rule) {
  const auto bit = [](int lane) { return lane == NO_LANE ? 0u : 1u << lane; };
  const unsigned needed = bit(one.lane) | bit(other.lane);
  Value own{};
  for (unsigned done = 0;;) {
    const bool is_ready = !(needed & ~done);
    if (is_ready && !(done >> lane() & 1)) own = rule(one.value, other.value);
    done = __ballot_sync(ALL_LANES, is_ready);
    if (done == ALL_LANES) return own;
    const Value first = from_lane(own, larger(one.lane, 0));
    const Value second = from_lane(own, larger(other.lane, 0));
    if (one.lane != NO_LANE) one.value = first;
    if (other.lane != NO_LANE) other.value = second;
  }
}

// The other lanes wait meanwhile, and then see what it has written.
template <class Work> __device__ void on_the_first_lane(Work work) {
  __syncwarp();
  if (lane() == 0) work();
  __syncwarp();
}
