// Chains for the classic makespan. A warp takes a chain (see chain.cuh). In a step, two wavefronts
// give the order's heads and tails, which all lanes share. Each lane then takes out its own job
// and walks away from it in both directions with a front in registers.
#include "chain.cuh"
#include "wavefront.cuh"

constexpr long long STRIDE = 1000000007;

// Improves `best` by the gaps after (STEP 1) or before (STEP -1) the job at `source`. Going
// backward is going forward in the mirrored shop. All lanes are at the same gap at the same time,
// so their reads of the order, the table and the shared side are broadcasts.
template <int STEP>
__device__ void walk(const Time* table, int machines, const int* order, int length, int source,
                     const HeadsAndTails& gaps, Front& front, Front& own, Place& best) {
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
    best.consider(makespan, gap);
  }
}

extern "C" __global__ void greedy(const Time* table, int jobs, int machines, int* orders,
                                  long long* states, Index chains, int destroy, Index patience,
                                  Index partial_patience, Index last_iteration, int anneals,
                                  const long long* allowances, int allowance_count, int steps,
                                  Time* scratch, Time* spill) {
  machines = machine_count(machines);
  HeadsAndTails gaps(scratch, jobs, machines);
  Front front(spill, machines, 0), own(spill, machines, 1);
  const Rule rule{destroy, patience, partial_patience, last_iteration, anneals, allowances, allowance_count};
  advance_chains(orders, states, chains, jobs, rule, steps, [&](Chain& chain, int* order, int length, bool placing, Cost) {
    const int source = placing ? length - 1 : (int)((chain.cursor + lane()) * STRIDE % length);
    if (!placing) chain.cursor = (chain.cursor + WARP) % length;
    Place best{chain.draw(length + 1)};
    gaps.compute(table, order, length);
    walk<1>(table, machines, order, length, source, gaps, front, own, best);
    walk<-1>(table, machines, order, length, source, gaps, front, own, best);
    return make_best(order, source, best, gaps.tail(0)[0]);
  });
}
