// The time table in its narrowest type, read 16 bytes at a time. Further macros:
//   CELL_BYTES    1, 2, 4 or 8
//   SHARED_TABLE  whether each block keeps a copy at the start of its shared memory
#pragma once
#include "../common.cuh"

constexpr int PACKED = 16 / CELL_BYTES;

struct __align__(16) Packet {
  unsigned words[4];

  __device__ Time operator[](int cell) const {
#if CELL_BYTES == 8
    return (Time)words[2 * cell + 1] << 32 | words[2 * cell];
#else
    constexpr int IN_A_WORD = 4 / CELL_BYTES;
    return words[cell / IN_A_WORD] >> cell % IN_A_WORD * 8 * CELL_BYTES & ~0u >> (32 - 8 * CELL_BYTES);
#endif
  }
};

struct PackedTable {
  const Packet* packets;
  int machines, row_packets, shared_bytes;

  // Every thread of the block must get here.
  __device__ PackedTable(const unsigned* words, int jobs, int machines)
      : packets((const Packet*)words), machines(machine_count(machines)),
        row_packets((this->machines + PACKED - 1) / PACKED), shared_bytes(0) {
#if SHARED_TABLE
    Packet* copy = (Packet*)shared_memory;
    for (int at = threadIdx.x; at < jobs * row_packets; at += blockDim.x) copy[at] = packets[at];
    __syncthreads();
    packets = copy;
    shared_bytes = jobs * row_packets * sizeof(Packet);
#endif
  }

  // Appends a job to the front, and returns when it leaves the last machine.
  __device__ Time push(Front& front, int job) const {
    const Packet* row = packets + (Index)job * row_packets;
    Time end = 0;
#if MACHINES
#pragma unroll
#endif
    for (int first = 0; first < machine_count(machines); first += PACKED) {
      const Packet times = row[first / PACKED];
#pragma unroll
      for (int cell = 0; cell < PACKED; ++cell)
        if (first + cell < machine_count(machines))
          front[first + cell] = end = larger(end, front[first + cell]) + times[cell];
    }
    return end;
  }
};
