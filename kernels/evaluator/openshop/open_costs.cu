// The costs of an open shop or, with the macro FIELD, that field of its timetables. A thread takes a
// row, which may lack some operations; warps stride over the batch. A row with a number out of range
// gets INVALID as its cost and as its first job's end.
// Shared memory: a tile a warp, then the decoders' states if they fit.
#ifdef FIELD
constexpr bool IS_TIMETABLE = true;
#else
constexpr bool IS_TIMETABLE = false;
#endif
#include "open_decoder.cuh"
#include "../timetables.cuh"
#include "../../runtime/tile.cuh"

extern "C" __global__ void open_costs(const Time* operations, const long long* facts, int jobs, int machines,
                                      const Gene* sequences, Index rows, int length, int in_shared,
                                      Time* spill, long long* out) {
  int* tiles = (int*)shared_memory;
  OpenDecoder decoder(operations, facts, jobs, machines, in_shared, (Time*)(tiles + blockDim.x / WARP * TILE), spill);
  const int count = jobs * machines;
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    const Index row = first + lane();
    bool invalid = false;
    decoder.reset();
    walk_rows(sequences, rows, first, length, length, count, tiles, [&](int operation) {
      invalid |= operation == count;
      if (invalid) return;
      const Time start = decoder.push(operation);
      if (FIELD == STARTS) out[row * count + operation] = start;
      if (FIELD == ENDS) out[row * count + operation] = start + decoder.operations[operation].ticks;
    });
    if (row >= rows || FIELD != JOB_ENDS) continue;
    if (!IS_TIMETABLE) out[row] = invalid ? INVALID : decoder.cost();
    else for (int job = 0; job < jobs; ++job) out[row * jobs + job] = invalid ? INVALID : decoder.job_free(job);
  }
}
