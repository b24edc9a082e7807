// Depth-first branch and bound for the classic flow shop, node for node as the CPU's dive.py.
// A warp takes a dive, and warps stride over the dives. To add a job, a lane takes a machine. To
// bound a node's children, a lane takes a step: a job, and the side on which it is added.
// Shared memory, if it fits: each warp's room, which is (jobs + 6) * machines times and jobs ints.
#include "../../runtime/common.cuh"

constexpr unsigned FRONT_STEPS = 0x55555555u;  // step 2 * job adds to the front; the next, to the back

struct Dive {
  const Time* times;    // [side, job, machine]; side 1 counts machines from the last
  const Time* to_go;    // [side, job, machine]: the job's work from this machine on
  const Time* columns;  // [machine, step]: the times again
  int jobs, machines, words;
  int* path;          // [depth]: steps
  unsigned* untried;  // [depth, word]: a bit for each step
  Time* room;

  // Each of these is [side, machine].
  __device__ Time* fronts() const { return room; }
  __device__ Time* work_left() const { return room + 2 * machines; }
  __device__ Time* rests() const { return room + 4 * machines; }  // that, and the other side's front
  // The front that the step at this depth has replaced.
  __device__ Time* saved(int depth) const { return room + (Index)(6 + depth) * machines; }
  // The jobs that are left at a depth stand from that place on.
  __device__ int* order() const { return (int*)saved(jobs); }

  __device__ void reset() {
    __syncwarp();
    for (int job = lane(); job < jobs; job += WARP) order()[job] = job;
    for (int at = lane(); at < 2 * machines; at += WARP) {
      const Time* column = times + (Index)(at / machines) * jobs * machines + at % machines;
      Time work = 0;
      for (int job = 0; job < jobs; ++job) work += column[(Index)job * machines];
      work_left()[at] = work;
      fronts()[at] = 0;
    }
    __syncwarp();
  }

  // Adds `sign` times the job's work to what is left.
  __device__ void count_work(int job, int sign) {
    for (int side = 0; side < 2; ++side)
      for (int machine = lane(); machine < machines; machine += WARP)
        work_left()[side * machines + machine] += sign * times[((Index)side * jobs + job) * machines + machine];
  }

  __device__ void push(int depth, int step) {
    const int job = step / 2, side = step % 2;
    const Index row = ((Index)side * jobs + job) * machines;
    Time* front = fronts() + side * machines;
    Time latest = 0;  // the job's end is the latest that any machine so far forces
    for (int first = 0; first < machines; first += WARP) {
      const int machine = first + lane();
      const bool is_real = machine < machines;
      Time end = is_real ? front[machine] + to_go[row + machine] : 0;
      end = warp_scan(larger(end, latest), [](Time a, Time b) { return larger(a, b); });
      latest = __shfl_sync(ALL_LANES, end, WARP - 1);
      if (is_real) {
        saved(depth)[machine] = front[machine];
        front[machine] = end - (to_go[row + machine] - times[row + machine]);
      }
    }
    count_work(job, -1);
    const int displaced = order()[depth];
    __syncwarp();
    for (int place = depth + 1 + lane(); place < jobs; place += WARP)
      if (order()[place] == job) order()[place] = displaced;
    if (lane() == 0) order()[depth] = job;
    __syncwarp();
  }

  __device__ void pop(int depth) {
    const int step = path[depth];
    for (int machine = lane(); machine < machines; machine += WARP)
      fronts()[step % 2 * machines + machine] = saved(depth)[machine];
    count_work(step / 2, 1);
    __syncwarp();
  }

  // The first untried step at this depth, which now counts as tried; or -1.
  __device__ int next_step(int depth) {
    unsigned* row = untried + (Index)depth * words;
    for (int first = 0; first < words; first += WARP) {
      const unsigned word = first + lane() < words ? row[first + lane()] : 0;
      const int owner = first_lane(word != 0);
      if (owner < 0) continue;
      if (lane() == owner) row[first + owner] = word & (word - 1);
      return (first + owner) * WARP + __ffs(__shfl_sync(ALL_LANES, word, owner)) - 1;
    }
    return -1;
  }

  __device__ Time makespan() const {
    Time longest = 0;
    for (int machine = lane(); machine < machines; machine += WARP)
      longest = larger(longest, fronts()[machine] + fronts()[2 * machines - 1 - machine]);
    return -warp_least(-longest);
  }

  __device__ Time bound(int step) const {
    const Time* front = fronts() + step % 2 * machines;
    const Time* rest = rests() + step % 2 * machines;
    const Time* time = columns + step;
    Time end = 0, bound = 0;
    for (int machine = 0; machine < machines; ++machine, time += 2 * jobs) {
      const Time start = larger(end, front[machine]);
      bound = larger(bound, start + rest[machine]);
      end = start + *time;
    }
    return bound;
  }

  // Marks the children on the side that leaves less. If a side has none, the node has none.
  __device__ void expand(int depth, Time limit, Cost cushion) {
    unsigned* row = untried + (Index)depth * words;
    for (int at = lane(); at < 2 * machines; at += WARP)
      rests()[at] = work_left()[at] + fronts()[2 * machines - 1 - at];
    __syncwarp();
    // Only the choice of side rests on this sum, so it may wrap around.
    unsigned long long weight = 0;
    bool has_children = false;
    for (int place = depth + lane() / 2; place < jobs; place += WARP / 2) {
      const int step = 2 * order()[place] + lane() % 2;
      const Time slack = limit - bound(step);
      if (slack <= 0) continue;
      atomicOr(row + step / WARP, 1u << step % WARP);
      weight += slack + cushion;
      has_children = true;
    }
    const unsigned lanes = __ballot_sync(ALL_LANES, has_children);
    const int side = (Cost)warp_sum(lane() % 2 ? 0 - weight : weight) > 0;
    const bool on_both_sides = (lanes & FRONT_STEPS) && (lanes >> 1 & FRONT_STEPS);
    __syncwarp();
    for (int word = lane(); word < words; word += WARP) row[word] &= on_both_sides ? FRONT_STEPS << side : 0;
  }
};

// A depth of -1 stands for a dive that has ended. limits[dive] is `limit`, or the makespan of the
// order that best_paths[dive] leads to.
extern "C" __global__ void dive(const Time* times, const Time* to_go, const Time* columns, int jobs,
                                int machines, long long cushion, int* depths, int* paths,
                                unsigned* untried, Index dives, long long limit, long long most_nodes,
                                int room_bytes, unsigned char* spill, long long* visited,
                                long long* limits, int* best_paths) {
  const int words = (2 * jobs + WARP - 1) / WARP;
  Time* room = (Time*)(IN_SHARED ? shared_memory + threadIdx.x / WARP * room_bytes : spill + warp_number() * room_bytes);
  for (Index number = warp_number(); number < dives; number += warp_count()) {
    Dive own{times, to_go, columns, jobs, machines, words, paths + number * jobs, untried + number * jobs * words, room};
    int depth = depths[number];
    Time own_limit = (Time)limit;
    long long nodes = 0;
    if (depth >= 0) own.reset();
    for (int above = 0; above < depth; ++above) own.push(above, own.path[above]);
    while (depth >= 0 && nodes < most_nodes) {
      const int step = own.next_step(depth);
      if (step < 0) {
        if (--depth >= 0) own.pop(depth);
        continue;
      }
      if (lane() == 0) own.path[depth] = step;
      own.push(depth, step);
      ++nodes;
      if (depth + 1 < jobs) {
        own.expand(++depth, own_limit, cushion);
        continue;
      }
      const Time makespan = own.makespan();
      if (makespan < own_limit) {
        own_limit = makespan;
        for (int at = lane(); at < jobs; at += WARP) best_paths[number * jobs + at] = own.path[at];
      }
      __syncwarp();
      own.pop(depth);
    }
    __syncwarp();
    if (lane() == 0) {
      depths[number] = depth;
      visited[number] = nodes;
      limits[number] = own_limit;
    }
  }
}
