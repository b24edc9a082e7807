// The keys of a beam level's children. A thread takes a node, holds its front, bounds and weights
// in registers, and tries every job; a warp is at the same job, so table reads are broadcasts.
// Children under the cutoff are appended to `keys` in any order. The guide must round as on the
// host, so this is compiled without fused multiply-add.
#include "beam.cuh"

struct Side {
  Front front, loads;
  int machines;

  __device__ void load(const Node<const Time>& node, int side) {
    FOR_MACHINES(i) front[i] = node.front(side, i), loads[i] = node.bound(side, i);
  }

  // The child's bound. each(machine, idle, wait) sees how long the machine and the job wait.
  template <class Each> __device__ Time bound(const Time* times, Each each) {
    Time end = 0, bound = 0;
    FOR_MACHINES(i) {
      const Time start = larger(end, front[i]);
      bound = larger(bound, loads[i] + (start - front[i]));
      each(i, start - front[i], start - end);
      end = start + times[i];
    }
    return bound;
  }
};

__device__ inline int sortable(float guide) {
  const int bits = __float_as_int(guide);
  return bits ^ (bits >> 31 & 0x7fffffff);
}

extern "C" __global__ void beam_expand(
    const Time* times, int jobs, int machines, const Time* target_rises, const Time* target_waits,
    const float* tilts, const float* slopes, const float* prices, Time limit, int side,
    float cushion, float idle_weight, float tilt_weight, float shortfall_weight, float price_weight,
    float bound_weight, const Time* state, const unsigned* used, const float* paid, Index nodes,
    Index first, Index last, long long cutoff, Time* spill, long long* keys, unsigned* count) {
  machines = machine_count(machines);
  Side own{Front(spill, machines, 0), Front(spill, machines, 1), machines};
  PerMachine<float> weights(spill, machines, 2);
  for (Index number = first + thread_number(); number < last; number += thread_count()) {
    const Node<const Time> node(state, nodes, number, machines);
    const auto is_used = [&](int job) { return used[job / WARP * nodes + number] >> job % WARP & 1; };
    const auto row = [&](int side, int job) { return ((Index)side * jobs + job) * machines; };

    int chosen = side;
    if (side == FEWER_CHILDREN) {
      int surplus = 0;  // of the front over the back
      unsigned long long slack = 0;
#pragma unroll 1
      for (int each = 0; each < 2; ++each) {
        own.load(node, each);
        for (int job = 0; job < jobs; ++job) {
          if (is_used(job)) continue;
          const Time bound = own.bound(times + row(each, job), [](int, Time, Time) {});
          if (bound < limit) surplus += 1 - 2 * each, slack += (Index)(limit - bound) * (1 - 2 * each);
        }
      }
      chosen = surplus > 0 || (surplus == 0 && (long long)slack > 0);
    }

    float base = 0, inverses = 0;
    Time missing = 0;
#pragma unroll 1
    for (int i = 0; i < machines; ++i) {
      const float slack = (float)(limit - node.bound(0, i));
      const float fronts = (float)node.front(0, i) + (float)node.front(1, i);
      inverses += 1.0f / (slack + cushion);
      base += fronts * (tilts[i] * tilt_weight) - slack * idle_weight;
      if (i == 0) continue;
      const Time rise = node.front(1 - chosen, i) - node.front(1 - chosen, i - 1);
      missing += larger<Time>(target_rises[(1 - chosen) * machines + i] - rise, 0);
    }
    const float harmonic = (float)machines / inverses;
    base = base - harmonic - paid[number] * price_weight + (float)missing * shortfall_weight;
    own.load(node, chosen);
    FOR_MACHINES(i) {
      const float share = harmonic * (1.0f / ((float)(limit - own.loads[i]) + cushion));
      weights[i] = share * share / (float)machines + idle_weight + tilts[i] * tilt_weight;
    }

    for (int job = 0; job < jobs; ++job) {
      if (is_used(job)) continue;
      float guide = base + (slopes[chosen * jobs + job] * tilt_weight - prices[job] * price_weight);
      const Time* target_wait = target_waits + row(chosen, job);
      missing = 0;
      const Time bound = own.bound(times + row(chosen, job), [&](int i, Time idle, Time wait) {
        guide += (float)idle * weights[i];
        missing += larger<Time>(target_wait[i] - wait, 0);
      });
      if (bound >= limit) continue;
      guide = guide + (float)missing * shortfall_weight - (float)(limit - bound) * bound_weight;
      const long long key = sortable(guide) * (1ll << 32) + (number * jobs + job) * 2 + chosen;
      if (key <= cutoff) keys[atomicAdd(count, 1u)] = key;
    }
  }
}
