// Annealing chains of a job shop, resident on the device. A thread takes a chain, whose every
// access depends on its own data; threads stride over the chains. No shared memory.
#include "annealing_moves.cuh"

constexpr int FRESH = -1;
enum { BEST_ORDER, BEST_CHOICES, BEST_ENDS };

struct Chain : Graph {
  Time* best;

  struct Costs { Cost capped, late, makespan; };

  __device__ Time& kept(int row, int at) { return best[(Index)row * count + at]; }
  __device__ Node& at(int place) { return nodes[list(ORDER)[place]]; }

  __device__ void time(Node& node) {
    const Node& before = nodes[node.before];
    const Time ready = nodes[node.job_before].end;
    if (tables.has_downtime()) {
      node.window = before.window;
      const Time free = tables.work(node.window, before.end, node.setup);
      node.end = tables.work(node.window, larger(free, ready), node.ticks);
    } else {
      node.end = larger<Time>(before.end + node.setup, ready) + node.ticks;
    }
  }

  __device__ Cost rise_at(const Node& node) {
    const Node& cause = nodes[node.cause];
    return node.flow * ((Cost)node.end - node.old_end - (cause.end - cause.old_end));
  }

  __device__ void start() {
    for (int machine = 0; machine < tables.machines(); ++machine)
      nodes[count + machine].before = nodes[count + machine].after = count + machine;
    for (int place = 0; place < count; ++place) {
      const int operation = list(ORDER)[place] = kept(BEST_ORDER, place), choice = kept(BEST_CHOICES, operation);
      nodes[operation].place = place;
      link(operation, choice, nodes[count + tables.choice(choice).machine].before);
      time(nodes[operation]);
    }
    state.cap = tables.never(), state.best = NO_COST, state.low = 0, state.high = count - 1;
  }

  // The place that it reaches. It stops short once the cost must rise by more than allowed.
  __device__ int retime(Cost allowance) {
    const int stop = tables.has_downtime() ? count : state.last + 1;
    Cost rise = 0;
    for (int place = state.low; place < stop; ++place) time(at(place));
    for (int place = state.low; place < stop && stop != count; ++place) rise += rise_at(at(place));
    for (int place = stop; place < count; ++place) {
      if (rise > allowance) return place;
      time(at(place));
      rise += rise_at(at(place));
    }
    return count;
  }

  __device__ Costs costs() {
    Cost late = 0, over = 0, makespan = 0;
    for (int job = 0; job < tables.jobs(); ++job) {
      const Cost end = nodes[tables.first_operation(job + 1) - 1].end;
      late += tables.job(job).weight * larger<Cost>(0, end - tables.job(job).date);
      over += larger<Cost>(0, end - state.cap), makespan = larger(makespan, end);
    }
    return {late + tables.mean_weight() * over, late, makespan};
  }

  // Accepts the step: notes a new best, and finds the causes and flows again.
  __device__ void keep() {
    for (int place = state.low; place <= state.high; ++place) list(KEPT_ORDER)[place] = list(ORDER)[place];
    const auto [capped, late, makespan] = costs();
    const Cost score = late ? tables.never() + late : makespan;
    state.cost = capped;
    if (score < state.best) {
      state.best = score;
      for (int each = 0; each < count; ++each)
        kept(BEST_ORDER, each) = list(ORDER)[each], kept(BEST_CHOICES, each) = nodes[each].choice, kept(BEST_ENDS, each) = nodes[each].end;
      if (!late) state.cap = makespan - 1, state.cost = costs().capped;
    }
    for (int job = 0; job < tables.jobs(); ++job) {
      Node& anchor = nodes[count + tables.machines() + job];
      const Time end = nodes[anchor.cause].end;
      anchor.flow = tables.job(job).weight * (end > tables.job(job).date) + tables.mean_weight() * (end > state.cap);
    }
    const int coins = draw(1 << 16);
    state.critical = 0;
    for (int place = count; place--;) {
      const int operation = list(ORDER)[place];
      Node& node = nodes[operation];
      const Node &after = nodes[node.after], &next_step = nodes[node.job_after];
      node.flow = next_step.flow * (next_step.cause == operation) +
                  after.flow * (after.cause == operation && node.after != node.job_after);
      const Cost lead = (Cost)nodes[node.before].end + node.setup - nodes[node.job_before].end;
      node.cause = lead + (coins >> (place & 15) & 1) > 0 ? node.before : node.job_before;
      node.old_end = node.end, node.old_window = node.window;
      if (node.flow) list(CRITICAL)[state.critical++] = operation;
    }
  }

  __device__ void step(const long long* allowances, int allowance_count) {
    if (propose()) {
      const Cost allowance = allowances[draw(allowance_count)];
      const int reached = retime(allowance);
      if (reached == count && costs().capped - state.cost <= allowance) return keep();
      for (int place = state.low; place < reached; ++place)
        at(place).end = at(place).old_end, at(place).window = at(place).old_window;
    }
    undo();
  }
};

extern "C" __global__ void anneal(const Time* packed, int* nodes, unsigned* lists, int list_length,
                                        Time* best, long long* states, Index chains,
                                        const long long* allowances, int allowance_count, int steps) {
  const JobTables tables{packed};
  const int count = tables.operations(), size = count + tables.machines() + tables.jobs();
  for (Index row = thread_number(); row < chains; row += thread_count()) {
    State& state = ((State*)states)[row];
    Chain chain{{tables, (Node*)nodes + row * size, lists + row * LISTS * list_length, list_length, count, state},
                best + row * count * 3};
    if (state.critical == FRESH) chain.start(), chain.keep();
    for (int done = 0; done < steps; ++done) chain.step(allowances, allowance_count);
    state = chain.state;
  }
}
