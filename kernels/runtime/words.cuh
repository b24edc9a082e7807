// A register's worth of times. Further macro:
//   PAIRS  whether that is two times of 16 bits. The host allows it only where the shop's horizon
//          proves that none overflows, so a plain addition never carries from one to the other.
#pragma once
#include "common.cuh"

#if PAIRS
using Word = unsigned;
using Entry = unsigned short;

#if __CUDA_ARCH__ / 100 == 8
// Here the integer instruction is emulated. Below 31744, which the host sees to, half-precision
// numbers with the same bits have the same order. Without .ftz, the subnormal ones are kept.
__device__ inline Word word_larger(Word a, Word b) {
  asm("max.f16x2 %0, %0, %1;" : "+r"(a) : "r"(b));
  return a;
}
__device__ inline Word larger_of_sum(Word a, Word b, Word other) { return word_larger(a + b, other); }
#else
__device__ inline Word word_larger(Word a, Word b) { return __vmaxu2(a, b); }
__device__ inline Word larger_of_sum(Word a, Word b, Word other) { return __viaddmax_u16x2(a, b, other); }
#endif
#else
using Word = Time;
using Entry = Time;

__device__ inline Word word_larger(Word a, Word b) { return larger(a, b); }
__device__ inline Word larger_of_sum(Word a, Word b, Word other) { return larger(a + b, other); }
#endif

constexpr int IN_A_WORD = 1 + PAIRS;

__device__ inline Entry entry(Word word, int number) { return (Entry)(word >> 16 * number); }
