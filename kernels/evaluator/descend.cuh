// The descent of one row on one warp. The lanes try the next 32 moves at once, each reading the
// row through its move. The first that is no worse is made, and those after it are tried again.
#pragma once
#include "../operators/move.cuh"

// cost_after(move) decodes `row` through a move. `copy` is scratch of the row's length.
// `machines` is the second half of a flexible shop's row.
template <class Decode>
__device__ Cost descend(int* row, int* copy, const Move* moves, int count, Decode cost_after,
                        int* machines = nullptr) {
  auto cost = cost_after(Move{SWAP, 0, 0});
  for (int done = 0; done < count;) {
    const bool tries = done + lane() < count;
    const auto trial = tries ? cost_after(moves[done + lane()]) : cost;
    const int winner = first_lane(tries && trial <= cost);
    if (winner < 0) {
      done += WARP;
      continue;
    }
    const Move move = moves[done + winner];
    cost = __shfl_sync(ALL_LANES, trial, winner);
    done += winner + 1;
    if (machines && move.kind == REASSIGN) {
      __syncwarp();
      if (lane() == 0) machines[move.source] = move.target;
      __syncwarp();
      continue;
    }
    for (int place = move.low() + lane(); place <= move.high(); place += WARP)
      copy[place] = row[move.origin(place)];
    __syncwarp();
    for (int place = move.low() + lane(); place <= move.high(); place += WARP) row[place] = copy[place];
    __syncwarp();
  }
  return cost;
}
