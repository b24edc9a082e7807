// One field of any flow shop's timetables. A thread takes a row and holds the machine front; warps stride over
// the batch. Shared memory: a tile a warp. For JOB_ENDS, `out` comes filled with INVALID, so a job that is
// there twice finds its end written already. The separators between factories have columns too.
#include "../../runtime/tile.cuh"
#include "../timetables.cuh"
#include "flow_step.cuh"

// Where no machine idles, each job but a factory's last ends when the next one starts.
__device__ void close_the_gaps(const FlowTables& tables, const Gene* order, long long* times) {
  const Index kept = FIELD == JOB_ENDS ? 1 : tables.machines;
  for (int position = tables.none - 2; position >= 0; --position) {
    const int job = (int)order[position], following = (int)order[position + 1];
    if (tables.is_separator(following)) continue;
    for (int at = 0; at < kept; ++at) {
      const Time between = tables.time(FIELD == STARTS ? job : following, tables.machines - kept + at);
      times[job * kept + at] = times[following * kept + at] - between;
    }
  }
}

extern "C" __global__ void flow_timetables(
    const Time* times, const Time* setups, const long long* facts,
    int jobs, int machines, int families, const Gene* sequences, Index rows, Time* spill,
    long long* out) {
  const FlowTables tables(times, setups, facts, jobs, machines, families);
  Front front(spill, machines, 0);
  for (Index first = warp_number() * WARP; first < rows; first += thread_count()) {
    FOR_MACHINES(machine) front[machine] = 0;
    const Index first_job = (first + lane()) * jobs;
    int last = tables.none, factory = 0;
    bool invalid = false;
    walk_rows(sequences, rows, first, jobs, jobs, jobs, (int*)shared_memory, [&](int job) {
      invalid |= job == jobs || (FIELD == JOB_ENDS && out[first_job + job] != INVALID);
      if (invalid) return;
      const Time job_end = tables.push<0>(front, last, job, [&](int machine, Time start, Time end) {
        if (FIELD == JOB_ENDS) return;
        const Time time = FIELD == STARTS ? start : end;
        out[(first_job + job) * machines + machine] = FIELD == MACHINE_NUMBERS ? factory * machines + machine : time;
      });
      if (FIELD == JOB_ENDS) out[first_job + job] = job_end;
      last = job;
      factory += tables.is_separator(job);
    });
    if (FIELD == JOB_ENDS && invalid) out[first_job] = INVALID;
    if (FLOW == NO_IDLE && FIELD != MACHINE_NUMBERS && !invalid && first + lane() < rows)
      close_the_gaps(tables, sequences + first_job, out + first_job * (FIELD == JOB_ENDS ? 1 : machines));
  }
}
