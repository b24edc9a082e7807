// Coalesced reading for kernels with a thread for each row. A warp copies 32 positions of its 32
// rows to shared memory a row at a time, and each lane then walks its own row. The tile has 33
// columns, so neither direction has bank conflicts.
#pragma once
#include "common.cuh"

constexpr int TILE = WARP * (WARP + 1);  // ints for each warp

// Calls visit(job) for the first `count` positions of row `first + lane()`; job is -1 if out of range.
// Lanes past the last row visit nothing, but every lane of the warp must get here.
template <class Visit>
__device__ void walk_rows(const Gene* sequences, Index rows, Index first, int length, int count,
                          int jobs, int* tiles, Visit visit) {
  int* tile = tiles + threadIdx.x / WARP * TILE;
  const int height = (int)smaller<Index>(WARP, rows - first);
  for (int start = 0; start < count; start += WARP) {
    const int width = smaller(WARP, count - start);
    if (lane() < width) {
#pragma unroll 8
      for (int row = 0; row < height; ++row)
        tile[row * (WARP + 1) + lane()] = job_in_range(sequences[(first + row) * length + start + lane()], jobs);
    }
    __syncwarp();
    if (lane() < height)
      for (int column = 0; column < width; ++column) visit(tile[lane() * (WARP + 1) + column]);
    __syncwarp();
  }
}
