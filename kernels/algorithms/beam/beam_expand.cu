// The guides of a beam level's children. A warp takes a node, and each lane one of its unscheduled
// jobs. The node is staged in the warp's own room, from which the lanes read it as broadcasts, so
// registers do not grow with the machines. The guide must round as on the host, so this is compiled
// without fused multiply-add. Further macro:
//   IN_SHARED  whether the rooms lie in shared memory, and not in `spill`
#include "beam.cuh"

struct __align__(16) Stage {
  Time front, load;
  float weight;
};

// By [side, machine, job], so that neighbouring lanes read neighbouring entries.
struct __align__(2 * sizeof(Time)) Entry {
  Time time, target_wait;
};

struct Side {
  Stage* stages;
  const Entry* entries;
  int jobs, machines;

  // The child's bound. each(stage, idle, missing) sees how long the machine waits, and by how much
  // the job waits less than its target.
  template <class Each> __device__ Time bound(int job, Each each) const {
    Time end = 0, bound = 0;
#pragma unroll 4
    for (int i = 0; i < machines; ++i) {
      const Stage stage = stages[i];
      const Entry entry = entries[(Index)i * jobs + job];
      const Time start = larger(end, stage.front);
      bound = larger(bound, stage.load + (start - stage.front));
      each(stage, start - stage.front, larger<Time>(entry.target_wait - (start - end), 0));
      end = start + entry.time;
    }
    return bound;
  }
};

__device__ inline unsigned sortable(float guide) {
  const int bits = __float_as_int(guide);
  return bits ^ (bits >> 31 | 0x80000000u);
}

extern "C" __global__ void beam_expand(
    const Time* entries, int jobs, int machines, const Time* target_rises, const float* tilts,
    const float* slopes, const float* prices, Time limit, int side, int unscheduled, float cushion,
    float idle_weight, float tilt_weight, float shortfall_weight, float price_weight,
    float bound_weight, const Time* state, const unsigned* used, const float* paid, Index nodes,
    Index room_bytes, unsigned char* spill, unsigned* guides, unsigned char* sides, unsigned* tallies) {
  Stage* stages = (Stage*)(IN_SHARED ? shared_memory + threadIdx.x / WARP * room_bytes : spill + warp_number() * room_bytes);
  float *inverses = (float*)(stages + 2 * machines), *tilted = inverses + machines;
  int* open = (int*)(tilted + machines);
  const auto side_of = [&](int which) {
    return Side{stages + which * machines, (const Entry*)entries + (Index)which * machines * jobs, jobs, machines};
  };
  if (warp_number() == 0)
    for (int bin = lane(); bin < DIGITS * BINS; bin += WARP) tallies[bin] = 0;

  for (Index number = warp_number(); number < nodes; number += warp_count()) {
    const Node<const Time> node(state, number, machines);
    unsigned* own_guides = guides + number * jobs;
    for (int i = lane(); i < machines; i += WARP) {
      for (int each = 0; each < 2; ++each) side_of(each).stages[i] = {node.front(each, i), node.bound(each, i)};
      const float slack = (float)(limit - node.bound(0, i));
      inverses[i] = 1.0f / (slack + cushion);
      tilted[i] = ((float)node.front(0, i) + (float)node.front(1, i)) * (tilts[i] * tilt_weight) - slack * idle_weight;
    }
    for (int word = 0, count = 0; word < words_for(jobs); ++word) {
      const int job = word * WARP + lane();
      const bool is_used = used[number * words_for(jobs) + word] >> lane() & 1, is_open = job < jobs && !is_used;
      const int place = append_if(is_open, count);
      if (is_open) open[place] = job;
      if (is_used) own_guides[job] = NO_CHILD;
    }
    __syncwarp();

    int chosen = side;
    if (side == FEWER_CHILDREN) {
      int surplus = 0;  // of the front over the back
      unsigned long long slack = 0;
      for (int at = lane(); at < 2 * unscheduled; at += WARP) {
        const int each = at >= unscheduled;
        const Time bound = side_of(each).bound(open[at - each * unscheduled], [](Stage, Time, Time) {});
        if (bound < limit) surplus += 1 - 2 * each, slack += (Index)(limit - bound) * (1 - 2 * each);
      }
      surplus = warp_sum(surplus), slack = warp_sum(slack);
      chosen = surplus > 0 || (surplus == 0 && (long long)slack > 0);
    }
    if (lane() == 0) sides[number] = chosen;

    // Reals are added in the host's order.
    float base = 0, inverse_sum = 0;
    for (int i = 0; i < machines; ++i) base += tilted[i], inverse_sum += inverses[i];
    const float harmonic = (float)machines / inverse_sum;
    const Side own = side_of(chosen), other = side_of(1 - chosen);
    Time shortfall = 0;
    __syncwarp();
    for (int i = lane(); i < machines; i += WARP) {
      const float share = harmonic * inverses[chosen ? machines - 1 - i : i];
      own.stages[i].weight = share * share / (float)machines + idle_weight + tilts[i] * tilt_weight;
      const Time rise = other.stages[i].front - other.stages[larger(0, i - 1)].front;
      shortfall += larger<Time>(target_rises[(1 - chosen) * machines + i] - rise, 0);
    }
    base = base - harmonic - paid[number] * price_weight + (float)warp_sum(shortfall) * shortfall_weight;
    __syncwarp();

    for (int at = lane(); at < unscheduled; at += WARP) {
      const int job = open[at];
      float guide = base + (slopes[chosen * jobs + job] * tilt_weight - prices[job] * price_weight);
      Time missing = 0;
      const Time bound = own.bound(job, [&](Stage stage, Time idle, Time too_little) {
        guide += (float)idle * stage.weight, missing += too_little;
      });
      guide = guide + (float)missing * shortfall_weight - (float)(limit - bound) * bound_weight;
      own_guides[job] = bound < limit ? sortable(guide) : NO_CHILD;
    }
    __syncwarp();
  }
}
