// What rng.integers(low, low + span, 2 * pairs) gives: each half of a draw is scaled to the span
// (Lemire, 2019). Threads stride over the draws. Rarely NumPy rejects a half, which shifts all that
// follows, so `good` is lowered to the number of draws before the first such one.
#include "generator.cuh"

extern "C" __global__ void draw_integers(const unsigned long long* generator, Index pairs, int low,
                                         unsigned span, int* numbers, unsigned long long* good) {
  Stream stream(generator);
  const unsigned threshold = -span % span;
  for (Index at = thread_number(); at < pairs; at += thread_count()) {
    const Bits bits = stream.bits();
    for (int half = 0; half < 2; ++half) {
      const Bits scaled = (Bits)(unsigned)(bits >> 32 * half) * span;
      numbers[2 * at + half] = low + (int)(scaled >> 32);
      if ((unsigned)scaled < threshold) atomicMin(good, (Bits)at);
    }
  }
}
