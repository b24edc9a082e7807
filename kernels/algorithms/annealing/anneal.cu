// Annealing chains of a job shop, resident on the device. A warp takes a chain, and every lane keeps
// the same copy of its state. The first lane makes the moves. Times and flows are then found a
// *row* of 32 places of the order at a time, a lane for each. No shared memory.
#include "annealing_moves.cuh"
#include "dependent_lanes.cuh"

constexpr int FRESH = -1;
enum { BEST_ORDER, BEST_CHOICES, BEST_ENDS };

struct Chain : Graph {
  Time* best;

  struct Costs { Cost capped, late, makespan; };

  __device__ Time& kept(int row, int at) { return best[(Index)row * count + at]; }
  __device__ Node& at(int place) { return nodes[list(ORDER)[place]]; }

  // Times the row that begins at `first`, and gives the place after it.
  __device__ int time_row(int first) {
    const bool has_a_place = first + lane() < count;
    Node& node = at(smaller(first + lane(), count - 1));
    const Time setup = node.setup, ticks = node.ticks;
    const auto input = [&](int predecessor) -> Input<Finish> {
      const Node& other = nodes[predecessor];
      if (predecessor < count && other.place >= first) return {other.place - first, {}};
      return {NO_LANE, {other.end, other.window}};
    };
    const Input<Finish> machine = input(node.before), job = input(node.job_before);
    if (tables.has_downtime()) {
      const Finish own = when_known(machine, job, [&](Finish free, Finish ready) {
        const Time set_up = tables.work(free.window, free.end, setup);
        const Time end = tables.work(free.window, larger(set_up, ready.end), ticks);
        return Finish{end, free.window};
      });
      if (has_a_place) node.end = own.end, node.window = own.window;
    } else {
      const Time end = when_known<Time>({machine.lane, machine.value.end}, {job.lane, job.value.end},
                                        [&](Time free, Time ready) { return larger<Time>(free + setup, ready) + ticks; });
      if (has_a_place) node.end = end;
    }
    __syncwarp();
    return smaller(first + WARP, count);
  }

  __device__ Cost rise_between(int first, int stop) {
    Cost rise = 0;
    for (int place = first + lane(); place < stop; place += WARP) {
      const Node &node = at(place), &cause = nodes[node.cause];
      rise += node.flow * ((Cost)node.end - node.old_end - (cause.end - cause.old_end));
    }
    return __ballot_sync(ALL_LANES, rise != 0) ? warp_sum(rise) : 0;
  }

  __device__ void start() {
    on_the_first_lane([&] {
      for (int anchor = count; anchor < count + tables.machines(); ++anchor)
        nodes[anchor].before = nodes[anchor].after = anchor;
      for (int place = 0; place < count; ++place) {
        const int operation = kept(BEST_ORDER, place), choice = kept(BEST_CHOICES, operation);
        list(ORDER)[place] = operation;
        nodes[operation].place = place;
        link(operation, choice, nodes[count + tables.choice(choice).machine].before);
      }
    });
    for (int reached = 0; reached < count;) reached = time_row(reached);
    state.cap = tables.never(), state.best = NO_COST, state.low = 0, state.high = count - 1;
  }

  // The place that it reaches. It stops short once the cost must rise by more than allowed.
  __device__ int retime(Cost allowance) {
    const int stop = tables.has_downtime() ? count : state.last + 1;
    int reached = state.low;
    while (reached < stop) reached = time_row(reached);
    Cost rise = 0;
    for (int summed = state.low; reached < count; summed = reached, reached = time_row(reached)) {
      rise += rise_between(summed, reached);
      if (rise > allowance) break;
    }
    return reached;
  }

  __device__ Costs costs() {
    Cost late = 0, over = 0, makespan = 0;
    for (int job = lane(); job < tables.jobs(); job += WARP) {
      const Cost end = nodes[tables.first_operation(job + 1) - 1].end;
      late += tables.job(job).weight * larger<Cost>(0, end - tables.job(job).date);
      over += larger<Cost>(0, end - state.cap);
      makespan = larger(makespan, end);
    }
    late = warp_sum(late);
    return {late + tables.mean_weight() * warp_sum(over), late, -warp_least(-makespan)};
  }

  __device__ void note_the_best() {
    for (int each = lane(); each < count; each += WARP) {
      kept(BEST_ORDER, each) = list(ORDER)[each];
      kept(BEST_CHOICES, each) = nodes[each].choice;
      kept(BEST_ENDS, each) = nodes[each].end;
    }
  }

  __device__ void find_causes() {
    for (int job = lane(); job < tables.jobs(); job += WARP) {
      Node& anchor = nodes[count + tables.machines() + job];
      const Time end = nodes[anchor.cause].end;
      anchor.flow = end > tables.job(job).date ? tables.job(job).weight : 0;
      if (end > state.cap) anchor.flow += tables.mean_weight();
    }
    const int coins = draw(1 << 16);
    for (int place = lane(); place < count; place += WARP) {
      Node& node = at(place);
      const Cost lead = (Cost)nodes[node.before].end + node.setup - nodes[node.job_before].end;
      node.cause = lead + (coins >> (place & 15) & 1) > 0 ? node.before : node.job_before;
      node.old_end = node.end, node.old_window = node.window;
    }
    __syncwarp();
  }

  // Of the row that goes down from `top`. The critical ones are listed.
  __device__ void find_flows(int top) {
    const bool has_a_place = lane() <= top;
    const int operation = list(ORDER)[larger(top - lane(), 0)];
    Node& node = nodes[operation];
    const auto input = [&](int successor) -> Input<Time> {
      const Node& other = nodes[successor];
      if (other.cause != operation) return {NO_LANE, 0};
      if (successor < count && other.place <= top) return {top - other.place, 0};
      return {NO_LANE, other.flow};
    };
    const Input<Time> machine = node.after == node.job_after ? Input<Time>{NO_LANE, 0} : input(node.after);
    const Time flow = when_known(machine, input(node.job_after), [](Time one, Time other) { return one + other; });
    const int slot = append_if(has_a_place && flow, state.critical);
    if (has_a_place) node.flow = flow;
    if (has_a_place && flow) list(CRITICAL)[slot] = operation;
    __syncwarp();
  }

  // Accepts the step: notes a new best, and finds the causes and flows again.
  __device__ void keep() {
    __syncwarp();
    for (int place = state.low + lane(); place <= state.high; place += WARP) list(KEPT_ORDER)[place] = list(ORDER)[place];
    const auto [capped, late, makespan] = costs();
    const Cost score = late ? tables.never() + late : makespan;
    state.cost = capped;
    if (score < state.best) {
      state.best = score;
      note_the_best();
      if (!late) state.cap = makespan - 1, state.cost = costs().capped;
    }
    find_causes();
    state.critical = 0;
    for (int top = count - 1; top >= 0; top -= WARP) find_flows(top);
  }

  // Rejects the step, whose times were found up to `reached`.
  __device__ void undo(int reached) {
    __syncwarp();
    for (int place = state.low + lane(); place < reached; place += WARP)
      at(place).end = at(place).old_end, at(place).window = at(place).old_window;
    for (int place = state.low + lane(); place <= state.high; place += WARP) {
      list(ORDER)[place] = list(KEPT_ORDER)[place];
      at(place).place = place;
    }
    on_the_first_lane([&] { undo_links(); });
  }

  __device__ bool propose_for_all() {
    bool has_moved = false;
    on_the_first_lane([&] { has_moved = propose(); });
    state.random = from_lane(state.random, 0);
    state.moved = from_lane((int)state.moved, 0);
    state.low = from_lane((int)state.low, 0);
    state.high = from_lane((int)state.high, 0);
    state.last = from_lane((int)state.last, 0);
    return __ballot_sync(ALL_LANES, has_moved);
  }

  __device__ void step(const long long* allowances, int allowance_count) {
    if (!propose_for_all()) return undo(0);
    const Cost allowance = allowances[draw(allowance_count)];
    const int reached = retime(allowance);
    if (reached == count && costs().capped - state.cost <= allowance) keep();
    else undo(reached);
  }
};

extern "C" __global__ void anneal(const Time* packed, int* nodes, unsigned* lists, int list_length,
                                  Time* best, long long* states, Index chains,
                                  const long long* allowances, int allowance_count, int steps) {
  const JobTables tables{packed};
  const int count = tables.operations(), size = count + tables.machines() + tables.jobs();
  for (Index number = warp_number(); number < chains; number += warp_count()) {
    State& state = ((State*)states)[number];
    Chain chain{{tables, (Node*)nodes + number * size, lists + number * LISTS * list_length, list_length, count, state},
                best + number * count * 3};
    if (chain.state.critical == FRESH) chain.start(), chain.keep();
    for (int done = 0; done < steps; ++done) chain.step(allowances, allowance_count);
    on_the_first_lane([&] { state = chain.state; });
  }
}
