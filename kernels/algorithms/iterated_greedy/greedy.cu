// Chains for the classic makespan. A warp takes a chain (see chain.cuh). In a step, each lane takes
// out its own job, and walks away from it in both directions with a front in registers. All lanes
// pass the same job at the same time, so their reads are broadcasts. A lane idles until the walk
// has reached its job, which is soon if the jobs are those of a window.
#include "chain.cuh"
#include "passages.cuh"

constexpr long long STRIDE = 1000000007;

#if MACHINES
#define FOR_WORDS(i) _Pragma("unroll") for (int i = 0; i < MACHINES / IN_A_WORD; ++i)
#else
#define FOR_WORDS(i) for (int i = 0; i < passages.words; ++i)
#endif

// A lane's walk with the job that it has taken out.
struct Walk {
  Passages passages;
  PerMachine<Word> front, own;
  Word passed, end, makespan;  // with PAIRS, the first half hands these to the second

  // The makespan if the own job follows the one that was passed LAG calls ago.
  __device__ Time pass(const Cells* passage, Word mask = ~Word(0)) {
    passed = PAIRS ? passed << 16 : 0, end = PAIRS ? end << 16 : 0, makespan = PAIRS ? makespan << 16 : 0;
    Cells cells;
    FOR_WORDS(i) {
      if (i % 2 == 0) cells = passage[i / 2];
      front[i] = passed = word_larger(passed, front[i]) + (cells.times[0] & mask);
      end = word_larger(end, passed) + own[i];
      makespan = larger_of_sum(end, cells.rests[0], makespan);
      cells.times[0] = cells.times[1], cells.rests[0] = cells.rests[1];
    }
    return entry(makespan, LAG);
  }

  // Offers `best` the gaps beyond `source`, and returns the order's makespan. The lanes' sources
  // begin at `first`, and both count in the direction of the side.
  template <int SIDE> __device__ Time run(int length, int first, int source, Place& best) {
    passed = end = makespan = 0;
    FOR_WORDS(i) {
      const int other = i + LAG * passages.words;
      front[i] = passages.front(SIDE, length, source, i) | (Word)passages.front(SIDE, length, source, other) << 16 * LAG;
      own[i] = *passages.time(SIDE, source, i) | (Word)*passages.time(SIDE, source, other) << 16 * LAG;
    }
    // The own job is passed as if it took no time.
    Time unchanged = pass(passages.of(SIDE, source), 0);
    if (PAIRS) unchanged = pass(passages.of(SIDE, source + 1), 0xffff);
    for (int position = first + 1; position < length; ++position)
      if (position > source)
        best.consider(pass(passages.of(SIDE, position + LAG)), SIDE ? length - 1 - position : position + 1);
    return unchanged;
  }
};

__device__ int in_a_window(Chain& chain, int length) {
  const int width = smaller(WARP, length), windows = (length + WARP - 1) / WARP;
  const Index first = chain.cursor++ % windows * (length - width) / larger(1, windows - 1);
  return (int)first + (chain.draw(width) + lane()) % width;
}

__device__ int scattered(Chain& chain, int length) {
  const int source = (int)((chain.cursor + lane()) * STRIDE % length);
  chain.cursor = (chain.cursor + WARP) % length;
  return source;
}

extern "C" __global__ void greedy(const Time* table, int jobs, int machines, int* orders,
                                  long long* states, Index chains, int destroy, Index patience,
                                  Index partial_patience, Index last_iteration, int anneals,
                                  const long long* allowances, int allowance_count, int windows,
                                  int steps, Time* scratch, Time* spill) {
  machines = machine_count(machines);
  Walk walk{Passages(scratch, jobs, machines), {spill, machines, 0}, {spill, machines, 1}};
  const Settings settings{destroy, patience, partial_patience, last_iteration, anneals, allowances, allowance_count};
  advance_chains(orders, states, chains, jobs, settings, steps, [&](Chain& chain, int* order, int length, bool placing, Cost) {
    const int source = placing ? length - 1 : windows ? in_a_window(chain, length) : scattered(chain, length);
    const int first = warp_least(source), mirrored_first = warp_least(length - 1 - source);
    Place best{chain.draw(length + 1)};
    __syncwarp();
    walk.passages.fill<0>(table, order, length, first);
    walk.passages.fill<1>(table, order, length, mirrored_first);
    walk.run<1>(length, mirrored_first, length - 1 - source, best);
    const Time before = walk.run<0>(length, first, source, best);
    return make_best(order, source, best, before);
  });
}
