// Coalesced reading for kernels with a thread for each row, or for each two rows. A warp copies 32
// positions of its rows to shared memory a row at a time, and each lane then walks its own.
// The tile has 33 columns, so neither direction has bank conflicts.
#pragma once
#include "words.cuh"

constexpr int TILE = WARP * (WARP + 1);  // ints for each warp

// Calls visit(job) for the first `count` positions of row `first + lane()`; job is `jobs` if out of
// range. With PAIRS, it holds the jobs of row `first + 2 * lane()` and the next, in 16 bits each.
// Lanes past the last row visit nothing, but every lane of the warp must get here.
template <class Visit>
__device__ void walk_rows(const Gene* sequences, Index rows, Index first, int length, int count,
                          int jobs, int* tiles, Visit visit) {
  int* tile = tiles + threadIdx.x / WARP * TILE;
  const int height = (int)smaller<Index>(WARP * IN_A_WORD, rows - first);
  for (int start = 0; start < count; start += WARP) {
    const int width = smaller(WARP, count - start);
    if (lane() < width) {
      const Gene* genes = sequences + first * length + start + lane();
      const auto next = [&] {
        const int job = in_range(*genes, jobs);
        genes += length;
        return job;
      };
      int* column = tile + lane();
#pragma unroll 8
      for (int word = 0; word < height / IN_A_WORD; ++word, column += WARP + 1) {
        const int job = next();
        *column = PAIRS ? job + (next() << 16) : job;
      }
      if (height % IN_A_WORD) *column = next();
    }
    __syncwarp();
    if (lane() * IN_A_WORD < height) {
#pragma unroll IN_A_WORD * IN_A_WORD
      for (int column = 0; column < width; ++column) visit(tile[lane() * (WARP + 1) + column]);
    }
    __syncwarp();
  }
}
