// Kernels of timetables are compiled for the field that they write (gpusched/evaluator/protocol.py):
//   FIELD  0 each job's end, 1 each operation's start, 2 each operation's end, 3 its machine
#pragma once
#ifndef FIELD
#define FIELD 0
#endif

enum { JOB_ENDS, STARTS, ENDS, MACHINE_NUMBERS };
