// One field of any job shop's timetables. A thread takes a row; warps stride over the batch.
// Shared memory: a tile a warp, then the decoders' states if they fit.
#include "general_decoder.cuh"
#include "../timetables.cuh"
#include "../../runtime/tile.cuh"

extern "C" __global__ void job_timetables(const Time* packed, const Gene* sequences, Index rows, int length,
                                          int in_shared, Time* spill, long long* out) {
  int* tiles = (int*)shared_memory;
  GeneralDecoder decoder(packed, in_shared, (Time*)(tiles + blockDim.x / WARP * TILE), spill);
  const int jobs = decoder.tables.jobs();
  const int operations = decoder.tables.operations();
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    const Index row = first + lane();
    const auto machine_of = [&](int operation) { return sequences[row * length + operations + operation]; };
    const auto write = [&](int operation, Time start, Time end) {
      if (FIELD != JOB_ENDS) out[row * operations + operation] = FIELD == STARTS ? start : end;
    };
    decoder.reset();
    walk_rows(sequences, rows, first, length, operations, jobs, tiles,
              [&](int job) { decoder.push(job, length > operations, machine_of, write); });
    if (FIELD == JOB_ENDS && row < rows)
      for (int job = 0; job < jobs; ++job) out[row * jobs + job] = decoder.invalid ? INVALID : decoder.job_free(job);
  }
}
