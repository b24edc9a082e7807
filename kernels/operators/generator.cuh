// NumPy's default generator, PCG64 (O'Neill, 2014). Its state is a linear congruence of 128 bits,
// which can jump ahead any number of steps (Brown, 1994). So thread t gives draws t, t + threads
// and so on of the very numbers that the host would draw.
#pragma once
#include "../runtime/common.cuh"

using Bits = unsigned long long;

struct Wide {
  Bits high, low;

  __device__ Wide operator+(Wide other) const { return {high + other.high + (low + other.low < low), low + other.low}; }
  __device__ Wide operator*(Wide other) const {
    return {__umul64hi(low, other.low) + high * other.low + low * other.high, low * other.low};
  }
};

// Some steps of the state, as one.
struct Jump {
  Wide factor, addend;

  __device__ Wide from(Wide state) const { return state * factor + addend; }
  __device__ Jump then(Jump next) const { return {factor * next.factor, next.from(addend)}; }

  __device__ Jump times(Index count) const {
    Jump whole{{0, 1}, {0, 0}};
    for (Jump power = *this; count; count /= 2, power = power.then(power))
      if (count % 2) whole = whole.then(power);
    return whole;
  }
};

struct Stream {
  Wide state;
  Jump stride;

  // `generator` holds the state and the increment. The first `skipped` draws are left out.
  __device__ Stream(const Bits* generator, Index skipped = 0) {
    const Jump step{{0x2360ed051fc65da4, 0x4385df649fccf645}, {generator[2], generator[3]}};
    state = step.times(skipped + thread_number() + 1).from({generator[0], generator[1]});
    stride = step.times(thread_count());
  }

  __device__ Bits bits() {
    const Bits mixed = state.high ^ state.low;
    const int turn = state.high >> 58;
    state = stride.from(state);
    return mixed >> turn | mixed << (-turn & 63);
  }

  __device__ double uniform() { return (double)(bits() >> 11) * 0x1p-53; }
};
