// What all kernels share. The backend compiles each kernel with these macros:
//   TIME  int or long long: holds any time
//   GENE  the integer type of the sequences
// Any other macro is 0 unless it is given.
#pragma once
#ifndef IN_SHARED
#define IN_SHARED 0
#endif
#ifndef PAIRS
#define PAIRS 0
#endif

using Time = TIME;
using Gene = GENE;
using Cost = long long;
using Index = long long;  // every offset into a batch is 64-bit

constexpr int WARP = 32;
constexpr unsigned ALL_LANES = 0xffffffffu;
constexpr Time NEVER = (Time)(~0ull >> (65 - 8 * sizeof(Time)));
constexpr Cost NO_COST = ~0ull >> 1, INVALID = -1;

extern __shared__ __align__(16) unsigned char shared_memory[];

template <class T> __device__ inline T larger(T a, T b) { return a > b ? a : b; }
template <class T> __device__ inline T smaller(T a, T b) { return a < b ? a : b; }

__device__ inline int lane() { return threadIdx.x % WARP; }
__device__ inline Index thread_number() { return (Index)blockIdx.x * blockDim.x + threadIdx.x; }
__device__ inline Index thread_count() { return (Index)gridDim.x * blockDim.x; }
__device__ inline Index warp_number() { return thread_number() / WARP; }
__device__ inline Index warp_count() { return thread_count() / WARP; }

template <class T> __device__ inline T warp_least(T value) {
  for (int distance = WARP / 2; distance; distance /= 2)
    value = smaller(value, __shfl_xor_sync(ALL_LANES, value, distance));
  return value;
}

template <class T> __device__ inline T warp_sum(T value) {
  for (int distance = WARP / 2; distance; distance /= 2) value += __shfl_xor_sync(ALL_LANES, value, distance);
  return value;
}

// The values of this lane and all lower ones, combined.
template <class T, class Combine> __device__ inline T warp_scan(T value, Combine combine) {
  for (int distance = 1; distance < WARP; distance *= 2) {
    const T lower = __shfl_up_sync(ALL_LANES, value, distance);
    if (lane() >= distance) value = combine(lower, value);
  }
  return value;
}

template <class T> __device__ inline T running_sum(T value) {
  return warp_scan(value, [](T a, T b) { return a + b; });
}

// Gives the lanes in which `condition` holds the next places of a list, which `size` then counts.
template <class T> __device__ inline T append_if(bool condition, T& size) {
  const unsigned lanes = __ballot_sync(ALL_LANES, condition);
  size += __popc(lanes);
  return size - __popc(lanes >> lane());
}

// The lowest lane in which `condition` holds, or -1.
__device__ inline int first_lane(bool condition) {
  return __ffs(__ballot_sync(ALL_LANES, condition)) - 1;
}

// The gene, or `count` if it is out of range.
__device__ inline int in_range(Gene gene, int count) {
  if (sizeof gene > sizeof(unsigned)) return (int)smaller<unsigned long long>(gene, count);
  return (int)smaller<unsigned>(gene, count);
}
