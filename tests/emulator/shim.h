// Runs a CUDA kernel on the host, so that sanitizers can watch. Every thread of every block is a
// fiber, and all are under way at once: one runs until it must wait, and then the next one does.
// The thread sanitizer sees each fiber as a thread, ordered with others only by __syncthreads and
// __syncwarp. Shuffles and ballots order nothing, as on the device, and neither do block borders.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>
#include <unistd.h>

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#define UNDER_TSAN(call) call
#else
#define UNDER_TSAN(call)
#endif
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define UNDER_ASAN(call) call
#else
#define UNDER_ASAN(call)
#endif
#define UNSEEN __attribute__((no_sanitize("thread", "address", "undefined"), noinline, optimize("O2")))

namespace shim {
constexpr unsigned MOST_THREADS = 2048, STACK_BYTES = 1 << 17;

struct Barrier {
  unsigned waiting, generation;
  char orderings[2];  // they take turns, so a thread that hurries on orders nothing for the slow
};

struct Fiber {
  void* registers[5];
  void* sanitizer;
  Barrier* barrier;  // the one that it waits at, since `generation`
  unsigned generation, exchanges;
  bool started, done;
};

static Fiber fibers[MOST_THREADS + 1], *const server = fibers + MOST_THREADS, *now = server;
static Barrier block_barriers[MOST_THREADS / 32], warp_barriers[MOST_THREADS / 32], exchange_barriers[MOST_THREADS / 32];
static unsigned char* shared[MOST_THREADS / 32];
static long long slots[2][MOST_THREADS];
static unsigned blocks, block_size, skipped_blocks;
static char launched, finished;
static void (*body)();

struct Dimension { unsigned x; };
UNSEEN unsigned number() { return now - fibers; }
UNSEEN Dimension thread_index() { return {number() % block_size}; }
UNSEEN Dimension block_index() { return {skipped_blocks + number() / block_size}; }
UNSEEN Dimension block_dimension() { return {block_size}; }
UNSEEN Dimension grid_dimension() { return {skipped_blocks + blocks}; }

void run_fiber();

UNSEEN void resume(Fiber* fiber) {
  if (fiber->started) __builtin_longjmp(fiber->registers, 1);
  static ucontext_t start;
  fiber->started = true;
  getcontext(&start);
  start.uc_stack = {(char*)fiber->registers[0], 0, STACK_BYTES};
  makecontext(&start, run_fiber, 0);
  setcontext(&start);
}

UNSEEN void switch_to(Fiber* fiber) {
  Fiber* const before = now;
  now = fiber;
  if (fiber == before || __builtin_setjmp(before->registers)) return;
  UNDER_TSAN(__tsan_switch_to_fiber(fiber->sanitizer, __tsan_switch_to_fiber_no_sync));
  resume(fiber);
}

UNSEEN void yield() {
  const unsigned threads = blocks * block_size;
  bool all_done = true;
  for (unsigned tried = 0, next = number(); tried < threads; ++tried) {
    Fiber& fiber = fibers[next = next + 1 < threads ? next + 1 : 0];
    all_done &= fiber.done;
    if (!fiber.done && (!fiber.barrier || fiber.barrier->generation != fiber.generation))
      return switch_to(&fiber);
  }
  if (all_done) return switch_to(server);
  fputs("some threads wait at a barrier that others never reach\n", stderr);
  _exit(1);
}

UNSEEN void wait(Barrier& barrier, unsigned threads, bool orders_memory) {
  const unsigned generation = barrier.generation;
  UNDER_TSAN(if (orders_memory) __tsan_release(barrier.orderings + generation % 2));
  if (++barrier.waiting == threads) barrier.waiting = 0, ++barrier.generation;
  now->barrier = &barrier, now->generation = generation;
  yield();
  UNDER_TSAN(if (orders_memory) __tsan_acquire(barrier.orderings + generation % 2));
}

// Fibers are kept between launches: under the thread sanitizer, making one takes long.
UNSEEN void run_fiber() {
  for (;; yield()) {
    UNDER_TSAN(__tsan_acquire(&launched));
    body();
    UNDER_TSAN(__tsan_release(&finished));
    now->done = true;
  }
}

// Every lane publishes a value. Two sets of slots take turns, so one barrier is enough.
UNSEEN void publish(unsigned mask, long long value) {
  if (mask != 0xffffffffu) abort();
  slots[++now->exchanges % 2][number()] = value;
  wait(exchange_barriers[number() / 32], 32, false);
}
UNSEEN long long published(int lane) { return slots[now->exchanges % 2][number() / 32 * 32 + (lane & 31)]; }
}  // namespace shim

#define __global__
#define __device__
#define __shared__
#define __align__(bytes) __attribute__((aligned(bytes)))
#define threadIdx shim::thread_index()
#define blockIdx shim::block_index()
#define blockDim shim::block_dimension()
#define gridDim shim::grid_dimension()

// The kernels' `extern __shared__ unsigned char shared_memory[]` then declares this function.
#define shared_memory (*block_memory())
UNSEEN unsigned char (*block_memory())[] { return (unsigned char (*)[])shim::shared[shim::number() / shim::block_size]; }

UNSEEN void __syncthreads() { shim::wait(shim::block_barriers[shim::number() / shim::block_size], shim::block_size, true); }
UNSEEN void __syncwarp() { shim::wait(shim::warp_barriers[shim::number() / 32], 32, true); }

template <class T> T __shfl_sync(unsigned mask, T value, int lane) {
  shim::publish(mask, value);
  return (T)shim::published(lane);
}
template <class T> T __shfl_xor_sync(unsigned mask, T value, int bits) {
  return __shfl_sync(mask, value, threadIdx.x % 32 ^ bits);
}
template <class T> T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  const unsigned lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, lane < distance ? lane : lane - distance);
}
inline unsigned __ballot_sync(unsigned mask, bool vote) {
  shim::publish(mask, vote);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; ++lane) bits |= (unsigned)shim::published(lane) << lane;
  return bits;
}
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
inline int __float_as_int(float value) { return __builtin_bit_cast(int, value); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline unsigned __match_any_sync(unsigned mask, int value) {
  shim::publish(mask, value);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; ++lane) bits |= (unsigned)(shim::published(lane) == value) << lane;
  return bits;
}
inline int __popc(unsigned bits) { return __builtin_popcount(bits); }
inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) { return (unsigned __int128)a * b >> 64; }
inline unsigned __byte_perm(unsigned low, unsigned high, unsigned picks) {
  unsigned bytes = 0;
  for (int at = 0; at < 4; ++at) bytes |= (((unsigned long long)high << 32 | low) >> 8 * (picks >> 4 * at & 7) & 255) << 8 * at;
  return bytes;
}
inline unsigned __vmaxu2(unsigned a, unsigned b) {
  return ((a >> 16 > b >> 16 ? a : b) & 0xffff0000) | (((a & 0xffff) > (b & 0xffff) ? a : b) & 0xffff);
}
inline unsigned __viaddmax_u16x2(unsigned a, unsigned b, unsigned c) {
  return __vmaxu2(((a & 0xffff0000) + (b & 0xffff0000)) | ((a + b) & 0xffff), c);
}
// Half-precision numbers: a NaN loses to any number, and the sign bit orders the rest.
inline unsigned larger_half(unsigned a, unsigned b) {
  const bool a_is_nan = (a & 0x7fff) > 0x7c00, b_is_nan = (b & 0x7fff) > 0x7c00;
  if (a_is_nan || b_is_nan) return a_is_nan && b_is_nan ? 0x7fff : a_is_nan ? b : a;
  const auto rank = [](unsigned half) { return half & 0x8000 ? -1 - (int)(half & 0x7fff) : (int)half; };
  return rank(a) > rank(b) ? a : b;
}
inline unsigned ptx_max_f16x2(unsigned a, unsigned b) {
  return larger_half(a >> 16, b >> 16) << 16 | larger_half(a & 0xffff, b & 0xffff);
}
template <class T> T atomicAdd(T* at, T value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
inline unsigned atomicOr(unsigned* at, unsigned value) { return __atomic_fetch_or(at, value, __ATOMIC_RELAXED); }
inline void atomicMin(unsigned long long* at, unsigned long long value) {
  if (value < __atomic_load_n(at, __ATOMIC_RELAXED)) __atomic_store_n(at, value, __ATOMIC_RELAXED);  // no fiber comes between
}

// The server. A launch arrives on standard input as 64-bit words (blocks, threads, shared bytes,
// skipped blocks), then each argument as its size, its skipped bytes, how far past an aligned address
// it begins, and its bytes. Every argument goes back on standard output.
// Skipping lets a launch play the last blocks of a vast one.
namespace shim {
struct Argument {
  size_t size, skipped, offset;
  void* bytes;  // its allocation ends with it, so that any overrun is caught

  template <class T> operator T*() const { return (T*)((size_t)bytes - skipped); }
  template <class T> operator T() const { return *(T*)bytes; }
};

static Argument arguments[64];

inline size_t word() {
  size_t value;
  if (fread(&value, sizeof value, 1, stdin) != 1) _exit(0);
  return value;
}

UNSEEN void run_grid(size_t shared_bytes) {
  if (blocks * block_size > MOST_THREADS) abort();
  for (unsigned block = 0; block < blocks; ++block)
    shared[block] = (unsigned char*)memset(malloc(shared_bytes), 0xA5, shared_bytes);
  for (Fiber* fiber = fibers; fiber < fibers + blocks * block_size; ++fiber) {
    if (!fiber->started) {
      fiber->registers[0] = malloc(STACK_BYTES);
      UNDER_TSAN(fiber->sanitizer = __tsan_create_fiber(0));
    }
    fiber->barrier = nullptr, fiber->exchanges = 0, fiber->done = false;
  }
  UNDER_TSAN(__tsan_release(&launched));
  switch_to(fibers);
  UNDER_TSAN(__tsan_acquire(&finished));
  for (unsigned block = 0; block < blocks; ++block) free(shared[block]);
}

UNSEEN int serve(int count, void (*call)()) {
  body = call, server->started = true;
  UNDER_TSAN(server->sanitizer = __tsan_get_current_fiber());
  for (;;) {
    blocks = word(), block_size = word();
    const size_t shared_bytes = word();
    skipped_blocks = word();
    for (Argument* each = arguments; each < arguments + count; ++each) {
      each->size = word(), each->skipped = word(), each->offset = word();
      if (posix_memalign(&each->bytes, 256, each->offset + each->size)) return 1;
      UNDER_ASAN(__asan_poison_memory_region(each->bytes, each->offset));
      each->bytes = (char*)each->bytes + each->offset;
      if (fread(each->bytes, 1, each->size, stdin) != each->size) return 1;
    }
    alarm(30);  // a loop that never ends
    run_grid(shared_bytes);
    alarm(0);
    for (Argument* each = arguments; each < arguments + count; ++each) {
      fwrite(each->bytes, 1, each->size, stdout);
      free((char*)each->bytes - each->offset);
    }
    fflush(stdout);
  }
}
}  // namespace shim
