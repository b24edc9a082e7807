// Runs a CUDA kernel on host threads, one for each thread of a block, so that sanitizers can watch.
// Blocks run one after another. __syncthreads and __syncwarp order memory; shuffles and ballots
// do not, as on the device, so the thread sanitizer reports a barrier that is missing.
#include <linux/futex.h>
#include <pthread.h>
#include <sanitizer/asan_interface.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define __global__
#define __device__
#define __shared__
#define __align__(bytes) __attribute__((aligned(bytes)))

struct Dimension { unsigned x; };
static thread_local Dimension threadIdx, blockIdx;
static Dimension blockDim, gridDim;
alignas(16) unsigned char shared_memory[256 * 1024];

namespace shim {
struct Barrier {
  unsigned waiting, generation;

  template <bool ORDERS_MEMORY> void wait(unsigned threads) {
    const unsigned now = __atomic_load_n(&generation, __ATOMIC_RELAXED);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (__atomic_add_fetch(&waiting, 1, ORDERS_MEMORY ? __ATOMIC_ACQ_REL : __ATOMIC_RELAXED) == threads) {
      __atomic_store_n(&waiting, 0, __ATOMIC_RELAXED);
      syscall(SYS_getpid);  // a full fence that the sanitizer does not see
      __atomic_store_n(&generation, now + 1, ORDERS_MEMORY ? __ATOMIC_RELEASE : __ATOMIC_RELAXED);
      syscall(SYS_futex, &generation, FUTEX_WAKE_PRIVATE, threads, nullptr, nullptr, 0);
    }
    while (__atomic_load_n(&generation, ORDERS_MEMORY ? __ATOMIC_ACQUIRE : __ATOMIC_RELAXED) == now)
      syscall(SYS_futex, &generation, FUTEX_WAIT_PRIVATE, now, nullptr, nullptr, 0);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
  }
};

static Barrier block, warps[32], exchanges[32];
static long long slots[2][1024];
static thread_local unsigned turn;

// Every lane publishes a value. Two sets of slots take turns, so one barrier is enough.
inline const long long* exchange(unsigned mask, long long value) {
  if (mask != 0xffffffffu) abort();
  turn ^= 1;
  __atomic_store_n(&slots[turn][threadIdx.x], value, __ATOMIC_RELAXED);
  exchanges[threadIdx.x / 32].wait<false>(32);
  return slots[turn] + threadIdx.x / 32 * 32;
}
}  // namespace shim

inline void __syncthreads() { shim::block.wait<true>(blockDim.x); }
inline void __syncwarp() { shim::warps[threadIdx.x / 32].wait<true>(32); }

template <class T> T __shfl_sync(unsigned mask, T value, int lane) {
  return (T)__atomic_load_n(shim::exchange(mask, value) + (lane & 31), __ATOMIC_RELAXED);
}
template <class T> T __shfl_xor_sync(unsigned mask, T value, int bits) {
  return __shfl_sync(mask, value, threadIdx.x % 32 ^ bits);
}
template <class T> T __shfl_up_sync(unsigned mask, T value, unsigned distance) {
  const unsigned lane = threadIdx.x % 32;
  return __shfl_sync(mask, value, lane < distance ? lane : lane - distance);
}
inline unsigned __ballot_sync(unsigned mask, bool vote) {
  const long long* votes = shim::exchange(mask, vote);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; ++lane) bits |= (unsigned)__atomic_load_n(votes + lane, __ATOMIC_RELAXED) << lane;
  return bits;
}
inline int __ffs(unsigned bits) { return __builtin_ffs(bits); }
inline int __clz(unsigned bits) { return bits ? __builtin_clz(bits) : 32; }
inline int __float_as_int(float value) { return __builtin_bit_cast(int, value); }
inline long long __double_as_longlong(double value) { return __builtin_bit_cast(long long, value); }
inline unsigned atomicAdd(unsigned* at, unsigned value) { return __atomic_fetch_add(at, value, __ATOMIC_RELAXED); }
inline unsigned atomicOr(unsigned* at, unsigned value) { return __atomic_fetch_or(at, value, __ATOMIC_RELAXED); }

// The server. A launch arrives on standard input as 64-bit words (grid, block, shared bytes), then
// each argument as its size and its bytes. Every argument goes back on standard output.
namespace shim {
struct Argument {
  size_t size;
  void* bytes;  // an allocation of exactly that size, so that any overrun is caught

  template <class T> operator T*() const { return (T*)bytes; }
  template <class T> operator T() const { return *(T*)bytes; }
};

static Argument arguments[64];
static size_t shared_bytes;
static void (*body)();

inline size_t word() {
  size_t value;
  if (fread(&value, sizeof value, 1, stdin) != 1) _exit(0);
  return value;
}

// Threads are kept between launches: under the thread sanitizer, starting one takes milliseconds.
static sem_t begin[1024], end;

inline void* run_thread(void* number) {
  threadIdx.x = (unsigned)(size_t)number;
  while (sem_wait(begin + threadIdx.x) == 0) {
    for (blockIdx.x = 0; blockIdx.x < gridDim.x; ++blockIdx.x) {
      if (threadIdx.x == 0) memset(shared_memory, 0xA5, shared_bytes);
      __syncthreads();
      body();
      __syncthreads();
    }
    sem_post(&end);
  }
  return nullptr;
}

inline int serve(int count, void (*call)()) {
  body = call;
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 20);
  sem_init(&end, 0, 0);
  for (size_t started = 0;;) {
    gridDim.x = word(), blockDim.x = word(), shared_bytes = word();
    for (Argument* each = arguments; each < arguments + count; ++each) {
      each->size = word(), each->bytes = malloc(each->size);
      if (fread(each->bytes, 1, each->size, stdin) != each->size) return 1;
    }
    ASAN_POISON_MEMORY_REGION(shared_memory, sizeof shared_memory);
    ASAN_UNPOISON_MEMORY_REGION(shared_memory, shared_bytes);
    alarm(120);  // threads that disagree about a barrier would wait for ever
    for (pthread_t thread; started < blockDim.x; ++started) {
      sem_init(begin + started, 0, 0);
      pthread_create(&thread, &small, run_thread, (void*)started);
    }
    for (unsigned thread = 0; thread < blockDim.x; ++thread) sem_post(begin + thread);
    for (unsigned thread = 0; thread < blockDim.x; ++thread) sem_wait(&end);
    alarm(0);
    for (Argument* each = arguments; each < arguments + count; ++each) {
      fwrite(each->bytes, 1, each->size, stdout);
      free(each->bytes);
    }
    fflush(stdout);
  }
}
}  // namespace shim
