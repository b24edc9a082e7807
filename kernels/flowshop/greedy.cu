// Iterated greedy chains, step for step as gpusched/backends/chain_data.py describes them.
// A warp takes a chain, and every lane keeps the same copy of its state, so control never diverges.
// In a step, two wavefronts give the order's heads and tails, which all lanes share. Each lane
// then takes out its own job and walks away from it in both directions with a front in registers.
#include "wavefront.cuh"

enum { CURRENT, TRIAL, BEST };
constexpr long long STRIDE = 1000000007;

struct Chain {
  unsigned long long random;
  long long length, patience, cursor, current, best, iterations, evaluations;

  __device__ int draw(long long bound) {
    random = random * 6364136223846793005ull + 1442695040888963407ull;
    return (int)((random >> 32) * bound >> 32);
  }
};

struct Place {
  Time makespan;
  int distance, gap;
};

__device__ void copy_order(const int* from, int* to, int jobs) {
  __syncwarp();
  for (int position = lane(); position < jobs; position += WARP) to[position] = from[position];
  __syncwarp();
}

__device__ void move_job(int* order, int source, int target) {
  const int job = order[source], step = source < target ? 1 : -1;
  for (int left = (target - source) * step, at = source + lane() * step; left > 0; left -= WARP, at += WARP * step) {
    const int follower = lane() < left ? order[at + step] : 0;
    __syncwarp();
    if (lane() < left) order[at] = follower;
  }
  __syncwarp();
  if (lane() == 0) order[target] = job;
  __syncwarp();
}

// Improves `best` by the gaps after (STEP 1) or before (STEP -1) the job at `source`. Going
// backward is going forward in the mirrored shop. All lanes are at the same gap at the same time,
// so their reads of the order, the table and the shared side are broadcasts.
template <int STEP>
__device__ void walk(const Time* table, int machines, const int* order, int length, int source,
                     int pivot, const HeadsAndTails& gaps, Front& front, Front& own, Place& best) {
  const auto mirrored = [&](int machine) { return STEP > 0 ? machine : machines - 1 - machine; };
  FOR_MACHINES(i) {
    front[i] = (STEP > 0 ? gaps.head(source) : gaps.tail(source + 1))[mirrored(i)];
    own[i] = table[(Index)order[source] * machines + mirrored(i)];
  }
  const int nearest = STEP * warp_least(STEP * source);
  for (int position = nearest + STEP; position >= 0 && position < length; position += STEP) {
    if ((position - source) * STEP <= 0) continue;
    const int gap = STEP > 0 ? position + 1 : position;
    const Time* times = table + (Index)order[position] * machines;
    const Time* rest = STEP > 0 ? gaps.tail(gap) : gaps.head(gap);
    Time passed = 0, end = 0, makespan = 0;
    FOR_MACHINES(i) {
      front[i] = passed = larger(passed, front[i]) + times[mirrored(i)];
      end = larger(end, passed) + own[i];
      makespan = larger(makespan, end + rest[mirrored(i)]);
    }
    const int distance = gap <= pivot ? pivot - gap : gap;
    if (makespan < best.makespan || (makespan == best.makespan && distance < best.distance))
      best = {makespan, distance, gap};
  }
}

extern "C" __global__ void greedy(const Time* table, int jobs, int machines, int* orders,
                                  long long* states, Index chains, int destroy, Index patience,
                                  Index partial_patience, Index last_iteration,
                                  const long long* allowances, int allowance_count, int steps,
                                  Time* scratch, Time* spill) {
  machines = machine_count(machines);
  HeadsAndTails gaps(scratch, jobs, machines);
  Front front(spill, machines, 0), own(spill, machines, 1);
  for (Index number = warp_number(); number < chains; number += warp_count()) {
    Chain chain = ((Chain*)states)[number];
    const auto order = [&](int which) { return orders + (number * 3 + which) * jobs; };
    int* trial = order(TRIAL);
    for (int step = 0; step < steps && chain.iterations < last_iteration; ++step) {
      if (chain.patience <= 0 && chain.length == jobs) {
        copy_order(order(CURRENT), trial, jobs);
        for (; chain.length > jobs - destroy; --chain.length)
          move_job(trial, chain.draw(chain.length), (int)chain.length - 1);
        chain.patience = partial_patience;
      }
      const bool placing = chain.patience <= 0;
      const int length = (int)(chain.length += placing);
      const int source = placing ? length - 1 : (int)((chain.cursor + lane()) * STRIDE % length);
      if (!placing) chain.cursor = (chain.cursor + WARP) % length;
      chain.evaluations += placing ? 1 : smaller(WARP, length);

      const int pivot = chain.draw(length + 1);
      gaps.compute(table, trial, length);
      Place best = {NEVER, 0, 0};
      walk<1>(table, machines, trial, length, source, pivot, gaps, front, own, best);
      walk<-1>(table, machines, trial, length, source, pivot, gaps, front, own, best);
      const Time before = gaps.tail(0)[0], least = warp_least(best.makespan);
      const Time after = smaller(before, least);
      if (least <= before) {
        const int winner = first_lane(best.makespan == least);
        const int from = __shfl_sync(ALL_LANES, source, winner), gap = __shfl_sync(ALL_LANES, best.gap, winner);
        move_job(trial, from, gap - (gap > from));
      }

      if (placing) chain.patience = length == jobs ? patience : 0;
      else if (after < before) chain.patience = length == jobs ? patience : partial_patience;
      else chain.patience -= WARP;
      if (length < jobs) continue;
      if (after < chain.best) copy_order(trial, order(BEST), jobs), chain.best = after;
      if (chain.patience > 0) continue;
      ++chain.iterations;
      if (after - chain.current <= allowances[chain.draw(allowance_count)])
        copy_order(trial, order(CURRENT), jobs), chain.current = after;
    }
    __syncwarp();
    if (lane() == 0) ((Chain*)states)[number] = chain;
  }
}
