// The LRV settings. A block takes a row and sorts its (key, job) pairs with a bitonic network, in
// shared memory or, for rows too long for that, in `spill`. KEY is float or double.
// `padded` is the power of two at or above `jobs`; the padding sorts last.
#include "../runtime/common.cuh"

using Key = KEY;

// Keys are compared as integers, because the GPU would flush tiny floats to zero.
constexpr long long LAST = -0x7fffffffffffffff;  // also for what is not a number, as in NumPy

__device__ inline long long sortable(float key) {
  const int bits = __float_as_int(key);
  return key != key ? LAST : bits < 0 ? -(bits & 0x7fffffff) : bits;
}
__device__ inline long long sortable(double key) {
  const long long bits = __double_as_longlong(key);
  return key != key ? LAST : bits < 0 ? -(bits & 0x7fffffffffffffff) : bits;
}

extern "C" __global__ void rank_keys(const Key* keys, Index rows, int jobs, int padded,
                                     int in_shared, long long* spill, int* sequences) {
  long long* values = in_shared ? (long long*)shared_memory : spill + (Index)blockIdx.x * 2 * padded;
  int* order = (int*)(values + padded);
  for (Index row = blockIdx.x; row < rows; row += gridDim.x) {
    for (int at = threadIdx.x; at < padded; at += blockDim.x) {
      values[at] = at < jobs ? sortable(keys[row * jobs + at]) : LAST;
      order[at] = at;
    }
    __syncthreads();
    for (int run = 2; run <= padded; run *= 2) {
      for (int distance = run / 2; distance; distance /= 2) {
        for (int pair = threadIdx.x; pair < padded / 2; pair += blockDim.x) {
          const int left = 2 * pair - (pair & (distance - 1)), right = left + distance;
          const long long a = values[left], b = values[right];
          const int i = order[left], j = order[right];
          const bool in_order = a > b || (a == b && i < j);
          if (in_order == ((left & run) != 0)) {
            values[left] = b, values[right] = a;
            order[left] = j, order[right] = i;
          }
        }
        __syncthreads();
      }
    }
    for (int at = threadIdx.x; at < jobs; at += blockDim.x) sequences[row * jobs + at] = order[at];
  }
}
