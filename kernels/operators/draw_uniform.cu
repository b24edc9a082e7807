// What rng.random(count) gives. Threads stride over the numbers.
#include "generator.cuh"

extern "C" __global__ void draw_uniform(const unsigned long long* generator, Index count, double* numbers) {
  Stream stream(generator);
  for (Index at = thread_number(); at < count; at += thread_count()) numbers[at] = stream.uniform();
}
