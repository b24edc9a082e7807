// The time table in its narrowest type, read 16 bytes at a time. A row is an odd number of those
// packets, which spreads the rows over all banks. After the last job comes one of no time.
// Further macros:
//   CELL_BYTES  1, 2, 4 or 8; with PAIRS, 1 or 2
//   IN_SHARED   whether each block keeps a copy at the start of its shared memory
#pragma once
#ifndef CELL_BYTES
#define CELL_BYTES 4
#endif
#include "../../runtime/words.cuh"
#include "front.cuh"

constexpr int PACKED = 16 / CELL_BYTES;

struct __align__(16) Packet {
  unsigned words[4];
};

// A time from `own` or, with PAIRS, that and the one from `other`.
__device__ inline Word unpacked(const Packet& own, const Packet& other, int cell) {
  const int at = cell * CELL_BYTES / 4, byte = cell * CELL_BYTES % 4;
#if PAIRS
  const Word halves = __byte_perm(own.words[at], other.words[at], byte / 2 ? 0x7632 : 0x5410);
  return CELL_BYTES == 2 ? halves : __byte_perm(halves, 0, byte % 2 ? 0x4341 : 0x4240);
#elif CELL_BYTES == 8
  return (Time)own.words[at + 1] << 32 | own.words[at];
#else
  return own.words[at] >> 8 * byte & ~0u >> (32 - 8 * CELL_BYTES);
#endif
}

struct PackedTable {
  const Packet* packets;
  int machines, row_packets, shared_bytes;

  // Every thread of the block must get here.
  __device__ PackedTable(const unsigned* words, int jobs, int machines)
      : packets((const Packet*)words), machines(machine_count(machines)),
        row_packets((this->machines + PACKED - 1) / PACKED | 1), shared_bytes(0) {
#if IN_SHARED
    Packet* copy = (Packet*)shared_memory;
    const int count = (jobs + 1) * row_packets;
    for (int at = threadIdx.x; at < count; at += blockDim.x) copy[at] = packets[at];
    __syncthreads();
    packets = copy;
    shared_bytes = count * sizeof(Packet);
#endif
  }

  __device__ Index offset(unsigned job) const { return IN_SHARED ? job * row_packets : (Index)job * row_packets; }

  // Appends a word of jobs to a word of fronts, and returns when they leave the last machine.
  __device__ Word push(PerMachine<Word>& front, Word jobs) const {
    const Packet* own = packets + offset(entry(jobs, 0));
    const Packet* other = packets + offset(entry(jobs, PAIRS));
    Word end = 0;
#if MACHINES
#pragma unroll
#endif
    for (int first = 0; first < machine_count(machines); first += PACKED) {
      const Packet times = own[first / PACKED], other_times = other[first / PACKED];
#pragma unroll
      for (int cell = 0; cell < PACKED; ++cell)
        if (first + cell < machine_count(machines))
          front[first + cell] = end = word_larger(end, front[first + cell]) + unpacked(times, other_times, cell);
    }
    return end;
  }
};
