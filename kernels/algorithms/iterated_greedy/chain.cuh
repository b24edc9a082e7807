// The course of a chain, step for step as gpusched/algorithms/iterated_greedy/arrays.py describes it.
// A warp takes a chain, and every lane keeps the same copy of its state, so control never diverges.
#pragma once
#include "../../runtime/random.cuh"
#include "../../runtime/common.cuh"

enum { CURRENT, TRIAL, BEST };

struct Chain {
  unsigned long long random;
  long long length, patience, cursor, current, best, iterations, evaluations;

  __device__ int draw(long long bound) { return draw_below(random, bound); }
};

struct Settings {
  int destroy;
  Index patience, partial_patience, last_iteration;
  int anneals;
  const long long* allowances;
  int allowance_count;

  __device__ Cost allowance(Chain& chain) const { return allowances[chain.draw(allowance_count)]; }
};

struct Change {
  Cost before, after;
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

// A lane's best gap so far. Of equal ones it takes the nearest below the pivot, else above.
struct Place {
  int pivot;
  Time makespan = NEVER;
  int distance = 0;

  __device__ void consider(Time other, int gap) {
    const int away = gap <= pivot ? pivot - gap : gap;
    if (other < makespan || (other == makespan && away < distance)) makespan = other, distance = away;
  }

  __device__ int gap() const { return distance <= pivot ? pivot - distance : distance; }
};

// Moves the job of the first best lane, unless that is worse.
__device__ Change make_best(int* order, int source, Place best, Time before) {
  const Time least = warp_least(best.makespan);
  if (least <= before) {
    const int winner = first_lane(best.makespan == least);
    const int from = __shfl_sync(ALL_LANES, source, winner), gap = __shfl_sync(ALL_LANES, best.gap(), winner);
    move_job(order, from, gap - (gap > from));
  }
  return {before, smaller(before, least)};
}

// step(chain, order, length, placing, cost) gives a Change. `cost` is the order's, or INVALID.
template <class Step>
__device__ void advance_chains(int* orders, long long* states, Index chains, int jobs, Settings settings,
                               int steps, Step step) {
  for (Index number = warp_number(); number < chains; number += warp_count()) {
    Chain chain = ((Chain*)states)[number];
    const auto order = [&](int which) { return orders + (number * 3 + which) * jobs; };
    int* trial = order(TRIAL);
    Cost cost = INVALID;
    for (int done = 0; done < steps && chain.iterations < settings.last_iteration; ++done) {
      if (chain.patience <= 0 && chain.length == jobs) {
        copy_order(order(CURRENT), trial, jobs);
        for (; chain.length > jobs - settings.destroy; --chain.length)
          move_job(trial, chain.draw(chain.length), (int)chain.length - 1);
        chain.patience = settings.partial_patience, cost = INVALID;
      }
      const bool placing = chain.patience <= 0;
      const int length = (int)(chain.length += placing);
      chain.evaluations += placing ? 1 : smaller(WARP, length);
      const Change change = step(chain, trial, length, placing, placing ? INVALID : cost);
      cost = change.after;

      if (placing) chain.patience = length == jobs ? settings.patience : 0;
      else if (cost < change.before && !settings.anneals) chain.patience = length == jobs ? settings.patience : settings.partial_patience;
      else chain.patience -= WARP;
      if (length < jobs) continue;
      if (cost < chain.best) copy_order(trial, order(BEST), jobs), chain.best = cost;
      if (chain.patience > 0) continue;
      ++chain.iterations;
      if (settings.anneals || cost - chain.current <= settings.allowance(chain))
        copy_order(trial, order(CURRENT), jobs), chain.current = cost;
    }
    __syncwarp();
    if (lane() == 0) ((Chain*)states)[number] = chain;
  }
}
