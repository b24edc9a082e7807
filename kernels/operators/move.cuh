// A move on a sequence, which is read through the move and so needs no copy.
#pragma once
#include "../runtime/common.cuh"

enum { REASSIGN = -1, SWAP, INSERT, INVERSE };  // every higher kind is a scramble

struct Move {
  int kind, source, target;

  __device__ int low() const { return smaller(source, target); }
  __device__ int high() const { return larger(source, target); }

  // Where the job comes from that stands at `place` after the move.
  __device__ int origin(int place) const {
    if (place < low() || place > high()) return place;
    if (kind == INSERT) return place == target ? source : place + (source < target ? 1 : -1);
    if (kind == SWAP && place != source && place != target) return place;
    return kind <= INVERSE ? source + target - place : low() + shuffled(place - low());
  }

  __device__ int shuffled(unsigned index) const {
    const unsigned size = high() - low() + 1, bits = 32 - __clz(size);
    do {
      unsigned key = kind * 2654435761u;
      for (int round = 0; round < 4; ++round) {
        key = key * 1664525u + 1013904223u;
        index = (index * (key >> 8 | 1) + (key >> 16)) & ((1u << bits) - 1);
        index ^= index >> (bits + 1) / 2;
      }
    } while (index >= size);
    return index;
  }
};
