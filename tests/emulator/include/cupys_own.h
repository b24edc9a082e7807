// What CuPy's own kernels need beside the shim. They run in the tests' process, as one block.
#include <assert.h>
#include <stddef.h>

#include <utility>

#include "../shim.h"

#undef __shared__
#define __shared__ alignas(16) static
#define __host__
#define __forceinline__ inline

#define REAL_FUNCTION(name)                                    \
  static double name(double x) { return __builtin_##name(x); } \
  static float name(float x) { return __builtin_##name##f(x); }
namespace device_math {
REAL_FUNCTION(sin) REAL_FUNCTION(cos) REAL_FUNCTION(exp) REAL_FUNCTION(expm1) REAL_FUNCTION(log)
REAL_FUNCTION(log1p) REAL_FUNCTION(sqrt) REAL_FUNCTION(floor) REAL_FUNCTION(ceil) REAL_FUNCTION(fabs)
static double pow(double x, double y) { return __builtin_pow(x, y); }
static double powf(double x, double y) { return __builtin_pow(x, y); }
static double fmod(double x, double y) { return __builtin_fmod(x, y); }
static double copysign(double x, double y) { return __builtin_copysign(x, y); }
template <class T> bool isnan(T x) { return x != x; }
template <class T> bool signbit(T x) { return __builtin_signbit((double)x); }
template <class T> T min(T a, T b) { return b < a ? b : a; }
template <class T> T max(T a, T b) { return a < b ? b : a; }
}  // namespace device_math
using namespace device_math;

inline int __popcll(unsigned long long bits) { return __builtin_popcountll(bits); }

static void** packed_arguments;

template <class... Types, size_t... Numbers>
void call_with(void (*kernel)(Types...), std::index_sequence<Numbers...>) {
  kernel(*(Types*)packed_arguments[Numbers]...);
}

template <class... Types> void call(void (*kernel)(Types...)) {
  call_with(kernel, std::index_sequence_for<Types...>{});
}

#define LAUNCHER(kernel)                                                                              \
  extern "C" __attribute__((visibility("default"))) void launch(void** arguments, unsigned threads) { \
    packed_arguments = arguments;                                                                     \
    shim::blocks = 1;                                                                                 \
    shim::block_size = threads;                                                                       \
    shim::body = [] { call(kernel); };                                                                \
    shim::server->started = true;                                                                     \
    shim::run_grid(0);                                                                                \
  }
