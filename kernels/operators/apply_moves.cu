// Each row after its move. A warp takes a row, and reads it through the move.
#include "move.cuh"

extern "C" __global__ void apply_moves(const Gene* sequences, Index rows, int length, const int* moves,
                                       Gene* moved, unsigned* faults) {
  for (Index row = warp_number(); row < rows; row += warp_count()) {
    const Move move = ((const Move*)moves)[row];
    const bool reassigns = move.kind == REASSIGN;
    if (move.kind < REASSIGN || move.low() < 0 || (reassigns ? move.source >= length / 2 : move.high() >= length)) {
      atomicAdd(faults, 1u);
      continue;
    }
    const Gene* genes = sequences + row * length;
    for (int place = lane(); place < length; place += WARP) {
      const bool is_machine = reassigns && place - length / 2 == move.source;
      moved[row * length + place] = is_machine ? move.target : genes[reassigns ? place : move.origin(place)];
    }
  }
}
