// One field of any flow shop's timetables. A thread takes a row and holds the machine front; warps stride over
// the batch. Shared memory: a tile a warp. For JOB_ENDS, `out` comes filled with INVALID, so a job that is
// there twice finds its end written already.
#include "../../runtime/tile.cuh"
#include "../timetables.cuh"
#include "flow_step.cuh"

extern "C" __global__ void flow_timetables(
    const Time* times, const Time* setups, const long long* facts,
    int jobs, int machines, int families, const Gene* sequences, Index rows, Time* spill,
    long long* out) {
  const FlowTables tables(times, setups, facts, jobs, machines, families);
  Front front(spill, machines, 0);
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    FOR_MACHINES(machine) front[machine] = 0;
    const Index first_job = (first + lane()) * jobs;
    int last = tables.none;
    bool invalid = false;
    walk_rows(sequences, rows, first, jobs, jobs, jobs, (int*)shared_memory, [&](int job) {
      invalid |= job == jobs || (FIELD == JOB_ENDS && out[first_job + job] != INVALID);
      if (invalid) return;
      const Time job_end = tables.push<0>(front, last, job, [&](int machine, Time start, Time end) {
        if (FIELD != JOB_ENDS) out[(first_job + job) * machines + machine] = FIELD == STARTS ? start : end;
      });
      if (FIELD == JOB_ENDS) out[first_job + job] = job_end;
      last = job;
    });
    if (FIELD == JOB_ENDS && invalid) out[first_job] = INVALID;
  }
}
