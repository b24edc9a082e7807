// One child by uniform arithmetic crossover. Threads stride over the keys, and draw their random
// numbers as they go: first every key's share of the other parent, then whether it is blended.
#include "generator.cuh"

extern "C" __global__ void uac(const unsigned long long* generator, Index count, const double* own,
                               const double* other, double rate, double weight, double* child) {
  Stream shares(generator), chances(generator, count);
  for (Index at = thread_number(); at < count; at += thread_count()) {
    const double blend = weight * own[at] + shares.uniform() * other[at];
    child[at] = chances.uniform() < rate ? blend : other[at];
  }
}
