// The descent of one row on one warp. The lanes try the next 32 moves at once, each reading the
// row through its move. The first that is no worse is made, and those after it are tried again.
#pragma once
#include "common.cuh"

enum { SWAP, INSERT, INVERSE };  // every higher kind is a scramble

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

// cost_after(move) decodes `row` through a move. `copy` is scratch of the row's length.
template <class Decode>
__device__ Time descend(int* row, int* copy, const Move* moves, int count, Decode cost_after) {
  Time cost = cost_after(Move{SWAP, 0, 0});
  for (int done = 0; done < count;) {
    const Time trial = done + lane() < count ? cost_after(moves[done + lane()]) : NEVER;
    const int winner = first_lane(trial <= cost);
    if (winner < 0) {
      done += WARP;
      continue;
    }
    const Move move = moves[done + winner];
    cost = __shfl_sync(ALL_LANES, trial, winner);
    done += winner + 1;
    for (int place = move.low() + lane(); place <= move.high(); place += WARP)
      copy[place] = row[move.origin(place)];
    __syncwarp();
    for (int place = move.low() + lane(); place <= move.high(); place += WARP) row[place] = copy[place];
    __syncwarp();
  }
  return cost;
}
