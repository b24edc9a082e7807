// What a walk along an order needs in order to pass each job: on each machine, the job's time and
// how long the rest of the order takes from there on. Side 1 is the mirror image: it counts
// positions and machines from the last.
//
// With PAIRS, the machines are even in number, and a word holds one of the first half and one of
// the second. The second half lags a position behind, so that the two do not wait for each other.
#pragma once
#include "../../runtime/words.cuh"
#include "../../evaluator/flowshop/wavefront.cuh"

constexpr int LAG = PAIRS;

// A passage is read two words of machines at a time, which is 16 bytes.
struct __align__(16) Cells {
  Word times[2], rests[2];
};

// Scratch for one warp: in shared memory with IN_SHARED, and else in `scratch`.
struct Passages {
  Cells* cells;
  Time* carry;
  int machines, words, stride;

  // A warp's share is 4 * (jobs + 1) * (2 * stride + 1) times.
  __device__ Passages(Time* scratch, int jobs, int machines)
      : machines(machines), words(machines / IN_A_WORD), stride((words + 1) / 2) {
    const Index share = (Index)4 * (jobs + 1) * (2 * stride + 1);
    cells = (Cells*)(IN_SHARED ? (Time*)shared_memory + threadIdx.x / WARP * share : scratch + warp_number() * share);
    carry = (Time*)of(0, jobs + 1);
  }

  __device__ Cells* of(int side, int position) const { return cells + side * stride + (Index)position * (2 * stride); }

  // Its rest lies two words further on.
  __device__ Entry* time(int side, int position, int machine) const {
    const int half = PAIRS && machine >= words, word = machine - half * words;
    Entry* first = (Entry*)(of(side, half)[word / 2].times + word % 2) + half;
    return first + (Index)position * (2 * stride * 4 * IN_A_WORD);
  }
  __device__ Entry* rest(int side, int position, int machine) const { return time(side, position, machine) + 2 * IN_A_WORD; }

  // When the machine is free before the job at this position.
  __device__ Entry front(int side, int length, int position, int machine) const {
    return *rest(1 - side, length - 1 - position, machines - 1 - machine);
  }

  // The passages of a side from position `first` on, by a wavefront from its far end.
  template <int SIDE> __device__ void fill(const Time* table, const int* order, int length, int first) {
    const int last = machines - 1;
    for (int machine = lane(); machine < LAG * words; machine += WARP)
      *time(SIDE, length, machine) = *rest(SIDE, length, machine) = 0;
    wavefront(
        length - first, machines, carry,
        [&](int back, int up) {
          return (table + (SIDE ? up : last - up))[(Index)order[SIDE ? back : length - 1 - back] * machines];
        },
        [&](Operation done) {
          *time(SIDE, length - 1 - done.position, last - done.machine) = done.time;
          *rest(SIDE, length - 1 - done.position, last - done.machine) = done.free;
        });
  }
};
