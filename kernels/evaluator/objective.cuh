// The objective, as gpusched/problems/objectives.py describes it. Kernels are compiled for it:
//   TERM    what one job's end costs
//   IS_SUM  whether the terms are summed, or the largest counts
#pragma once
#ifndef TERM
#define TERM 0
#define IS_SUM 0
#endif
#include "../runtime/common.cuh"

#define TERM_END 0
#define TERM_DELAY 1
#define TERM_LATE 2
#define IS_MAKESPAN (TERM == TERM_END && !IS_SUM)

__device__ inline Cost term(Cost end, Cost date, Cost weight) {
  if (TERM == TERM_END) return end;
  if (TERM == TERM_LATE) return end > date ? weight : 0;
  return weight * larger<Cost>(end - date, 0);
}

__device__ inline Cost combine(Cost cost, Cost term) { return IS_SUM ? cost + term : larger(cost, term); }
