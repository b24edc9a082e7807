// One annealing chain and its moves, as gpusched/algorithms/annealing/arrays.py describes them.
// One lane runs all of this.
#pragma once
#include "../../evaluator/jobshop/job_tables.cuh"
#include "../../runtime/random.cuh"

constexpr int MOST_PULLED = 5, ANY = 10, REASSIGNING = 40, EXCHANGING = 20, FURTHER = 45;
enum { ORDER, KEPT_ORDER, CRITICAL, WAITING, DRAGGED, MOVED, LISTS };

struct Node {
  int job_before, job_after, before, after, place, choice, machine, family, cause, window, old_window;
  Time ticks, setup, end, old_end, flow;
};

struct State { long long random, critical, cost, cap, best, moved, low, high, last; };

struct Graph {
  JobTables tables;
  Node* nodes;
  unsigned* lists;
  int list_length, count;
  State state;

  __device__ unsigned* list(int row) { return lists + (Index)row * list_length; }
  __device__ int draw(int bound) { return draw_below(state.random, bound); }
  __device__ Cost share(Cost ticks) { return ticks * draw(8) >> 3; }

  __device__ void join(int machine, int before, int after) {
    nodes[before].after = after, nodes[after].before = before;
    if (after < count) nodes[after].setup = tables.setup(machine, nodes[before].family, nodes[after].family);
  }

  __device__ void unlink(int moved) { join(nodes[moved].machine, nodes[moved].before, nodes[moved].after); }

  __device__ void link(int moved, int choice, int before) {
    Node& node = nodes[moved];
    const int after = nodes[before].after;
    node.choice = choice, node.machine = tables.choice(choice).machine, node.ticks = tables.choice(choice).ticks;
    join(node.machine, before, moved);
    join(node.machine, moved, after);
  }

  // Takes `moved` past `pivot` in the order, with what depends on it. False if the pivot does.
  __device__ bool drag_past(int moved, int pivot) {
    unsigned *order = list(ORDER), *dragged = list(DRAGGED), *waiting = list(WAITING);
    const int origin = nodes[moved].place, goal = nodes[pivot].place;
    const bool is_later = origin < goal;
    const int step = is_later ? 1 : -1;
    int size = 1, free = origin;
    dragged[moved] = 1, waiting[0] = moved;
    for (int place = origin + step; place != goal + step; place += step) {
      const int operation = order[place];
      Node& node = nodes[operation];
      dragged[operation] = is_later ? dragged[node.job_before] | dragged[node.before]
                                    : dragged[node.job_after] | dragged[node.after];
      if (dragged[operation]) waiting[size++] = operation;
      else order[node.place = free] = operation, free += step;
    }
    const bool is_acyclic = !dragged[pivot];
    for (int index = 0; index < size; ++index, free += step)
      order[nodes[waiting[index]].place = free] = waiting[index], dragged[waiting[index]] = 0;
    return is_acyclic;
  }

  __device__ bool relocate(int moved, int choice, int before) {
    if (before == moved) return false;
    Node& node = nodes[moved];
    unsigned* log = list(MOVED) + 3 * state.moved++;
    const int left_behind = node.after;
    log[0] = moved, log[1] = node.choice, log[2] = node.before;
    unlink(moved);
    link(moved, choice, before);
    int pivot = moved;
    if (node.after < count && nodes[node.after].place < node.place) pivot = node.after;
    else if (before < count && nodes[before].place > node.place) pivot = before;
    state.low = smaller<Index>(state.low, smaller(node.place, nodes[pivot].place));
    state.high = larger<Index>(state.high, larger(node.place, nodes[pivot].place));
    state.last = larger<Index>(larger(state.last, state.high), larger(nodes[left_behind].place, nodes[node.after].place));
    return pivot == moved || drag_past(moved, pivot);
  }

  __device__ bool reassign(int moved) {
    const Node& node = nodes[moved];
    const int first = tables.first_choice(moved);
    int choice = CANNOT;
    for (int tries = 0; tries < 2; ++tries) {
      int other = first + draw(tables.first_choice(moved + 1) - first - 1);
      other += other >= node.choice;
      if (choice == CANNOT || tables.choice(other).ticks < tables.choice(choice).ticks) choice = other;
    }
    const Cost ready = nodes[node.job_before].end;
    Cost time = ready + share(node.end - ready);
    if (!draw(4)) time += share(2 * (Cost)tables.choice(choice).ticks);
    int before = count + tables.choice(choice).machine, after;
    while ((after = nodes[before].after) < count && nodes[after].end - (nodes[after].ticks >> 1) <= time) before = after;
    if (draw(100) >= EXCHANGING) return relocate(moved, choice, before);
    const int partner = draw(2) ? before : after, vacancy = node.before;
    const int back = partner < count ? tables.choice_of(partner, node.machine) : CANNOT;
    return back != CANNOT && relocate(moved, choice, before) && relocate(partner, back, vacancy);
  }

  __device__ bool pull(int last, Cost time) {
    int first = last;
    while (last - first < MOST_PULLED && nodes[first].job_before < count && nodes[first - 1].end > time)
      time -= nodes[--first].ticks;
    for (int pulled = first; pulled < last; time += nodes[pulled++].ticks) {
      const Node &node = nodes[pulled], &other = nodes[node.before];
      if (node.before < count && other.end > time && !relocate(pulled, node.choice, other.before)) return false;
    }
    return true;
  }

  // Makes a move. False if there was none to make, or it closed a cycle.
  __device__ bool propose() {
    state.moved = 0, state.low = count, state.high = state.last = -1;
    const bool is_any = draw(100) < ANY || !state.critical;
    const int moved = is_any ? draw(count) : list(CRITICAL)[draw(state.critical)];
    const Node& node = nodes[moved];
    if (tables.first_choice(moved + 1) - tables.first_choice(moved) > 1 && draw(100) < REASSIGNING) return reassign(moved);
    if (node.before >= count || (node.cause != node.before && !is_any)) return false;
    if (draw(2)) {
      int pivot = moved;
      while (nodes[pivot].after < count && draw(100) < FURTHER) pivot = nodes[pivot].after;
      return relocate(node.before, nodes[node.before].choice, pivot);
    }
    int pivot = node.before;
    while (nodes[pivot].before < count && draw(100) < FURTHER) pivot = nodes[pivot].before;
    if (draw(2) && !pull(moved, nodes[pivot].end - nodes[pivot].ticks)) return false;
    return relocate(moved, node.choice, nodes[pivot].before);
  }

  __device__ void undo_links() {
    for (int number = state.moved; number--;) {
      const unsigned* log = list(MOVED) + 3 * number;
      unlink(log[0]);
      link(log[0], log[1], log[2]);
    }
  }
};
