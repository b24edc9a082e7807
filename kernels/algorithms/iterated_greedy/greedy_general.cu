// Chains for a general flow shop. A warp takes a chain (see chain.cuh).
// For the makespan, each lane takes out its own job of a tile, and walks away from it in both
// directions between the order's shared heads and tails. For a sum, one job goes to a different
// position in each lane, which evaluates the whole order through its move.
#include "../../operators/move.cuh"
#include "chain.cuh"
#include "../../evaluator/flowshop/sides.cuh"

#if IS_SUM
constexpr int REACH = 24;

__device__ Change step(const FlowTables& tables, const Settings& settings, Chain& chain, int* order, int length,
                       bool placing, Cost before, Time*, Front& front, Front&) {
  if (before == INVALID) before = tables.cost(front, length, [&](int place) { return order[place]; });
  Move move{INSERT, length - 1, length - 1};
  int first = 0, stop = length;
  Cost limit = before;
  if (!placing) {
    move.source = move.target = chain.draw(length);
    move.kind = chain.draw(2) ? INSERT : SWAP;
    const int middle = move.source + chain.draw(2 * REACH + 1) - REACH;
    first = larger(0, smaller(middle - WARP / 2, length - WARP)), stop = first + 1;
    if (settings.anneals) limit += settings.allowance(chain);
  }
  const int pivot = chain.draw(WARP);
  for (int low = first; low < stop; low += WARP) {
    // Lane 0 has the pivot's target, so that it wins a tie.
    const Move own{move.kind, move.source, low + (lane() + pivot) % WARP};
    Cost cost = NO_COST;
    if (own.target < length && own.target != own.source)
      cost = tables.cost(front, length, [&](int place) { return order[own.origin(place)]; });
    const Cost least = warp_least(cost);
    if (least <= limit) limit = least, move.target = __shfl_sync(ALL_LANES, own.target, first_lane(cost == least));
  }
  __syncwarp();
  if (move.kind == INSERT) move_job(order, move.source, move.target);
  else if (lane() == 0) {
    const int job = order[move.source];
    order[move.source] = order[move.target], order[move.target] = job;
  }
  __syncwarp();
  return {before, move.target == move.source ? before : limit};
}
#else
// Offers `best` the gaps beyond the job that is the k-th of this side.
template <int SIDE>
__device__ void walk(const Sides<int>& sides, int k, Front& front, Front& trial, Place& best) {
  const int machines = machine_count(sides.tables.machines), own = sides.job<SIDE>(k);
  Time released;
  sides.load<SIDE>(k, front, released);
  for (int last = sides.job<SIDE>(k - 1); ++k < sides.length;) {
    sides.push<SIDE>(front, released, last, sides.job<SIDE>(k));
    last = sides.job<SIDE>(k);
    FOR_MACHINES(i) trial[i] = front[i];
    Time with_own = released;
    sides.push<SIDE>(trial, with_own, last, own);
    best.consider(sides.meet<SIDE>(trial, with_own, own, k + 1), SIDE ? sides.length - 1 - k : k + 1);
  }
}

__device__ Change step(const FlowTables& tables, const Settings&, Chain& chain, int* order, int length,
                       bool placing, Cost, Time* scratch, Front& front, Front& trial) {
  int source = length - 1;
  if (!placing) {
    const int tiles = (tables.none + WARP - 2) / (WARP - 1), job = lane() * tiles + (int)(chain.cursor++ % tiles);
    while (source >= 0 && order[source] != job) --source;
  }
  Place best{chain.draw(length + 1)};
  const Sides<int> sides(tables, scratch, tables.none, order, length, front);
  if (source >= 0) {
    walk<0>(sides, source, front, trial, best);
    walk<1>(sides, length - 1 - source, front, trial, best);
  }
  return make_best(order, source, best, sides.after(0, length)[tables.machines - 1]);
}
#endif

extern "C" __global__ void greedy_general(
    const Time* times, const Time* setups, const long long* facts,
    int jobs, int machines, int families, int* orders, long long* states, Index chains, int destroy,
    Index patience, Index partial_patience, Index last_iteration, int anneals,
    const long long* allowances, int allowance_count, int windows, int steps, Time* scratch, Time* spill) {
  const FlowTables tables(times, setups, facts, jobs, machines, families);
  Front front(spill, machines, 0), trial(spill, machines, 1);
  const Settings settings{destroy, patience, partial_patience, last_iteration, anneals, allowances, allowance_count};
  advance_chains(orders, states, chains, jobs, settings, steps, [&](Chain& chain, int* order, int length, bool placing, Cost cost) {
    return step(tables, settings, chain, order, length, placing, cost, scratch, front, trial);
  });
}
