// A reused Identifier allocates nothing after its first call, and a Monitor nothing at all.

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <new>
#include <numbers>
#include <utility>
#include <vector>

#include "gridz/gridz.hpp"
#include "support/harness.hpp"
#include "support/stream.hpp"

namespace {

std::atomic<long> allocations{0};

}  // namespace

#ifdef __has_feature
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define SANITIZED
#endif
#endif

#if defined(SANITIZED) || defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)

// The sanitizer owns the allocator, and calls this for each block.
// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" void __sanitizer_malloc_hook(const volatile void* /*block*/, std::size_t /*size*/) {
  ++allocations;
}

#elif defined(__GLIBC__)

// Eigen and OpenMP call the C allocator directly, and operator new ends there too.
// NOLINTBEGIN(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)
extern "C" {
void* __libc_malloc(std::size_t size);
void* __libc_calloc(std::size_t count, std::size_t size);
void* __libc_realloc(void* block, std::size_t size);
void* __libc_memalign(std::size_t alignment, std::size_t size);

void* malloc(std::size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

void* calloc(std::size_t count, std::size_t size) noexcept {
  ++allocations;
  return __libc_calloc(count, size);
}

void* realloc(void* block, std::size_t size) noexcept {
  ++allocations;
  return __libc_realloc(block, size);
}

void* memalign(std::size_t alignment, std::size_t size) noexcept {
  ++allocations;
  return __libc_memalign(alignment, size);
}

void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  return memalign(alignment, size);
}

int posix_memalign(void** block, std::size_t alignment, std::size_t size) noexcept {
  *block = memalign(alignment, size);
  return *block == nullptr ? ENOMEM : 0;
}
}
// NOLINTEND(bugprone-reserved-identifier,readability-inconsistent-declaration-parameter-name)

#else

// Other C libraries offer no such hook, so only operator new is counted.
void* operator new(std::size_t size) {
  ++allocations;
  if (void* block = std::malloc(size == 0 ? 1 : size)) return block;
  throw std::bad_alloc();
}

void* operator new(std::size_t size, std::align_val_t alignment) {
  ++allocations;
  const auto step = static_cast<std::size_t>(alignment);
#ifdef _WIN32
  if (void* block = _aligned_malloc(size + 1, step)) return block;
#else
  if (void* block = std::aligned_alloc(step, (size / step + 1) * step)) return block;
#endif
  throw std::bad_alloc();
}

// Inlined, these would look to GCC like free() of what came from new.
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
void operator delete(void* block, std::size_t) noexcept { operator delete(block); }

[[gnu::noinline]] void operator delete(void* block, std::align_val_t) noexcept {
#ifdef _WIN32
  _aligned_free(block);
#else
  std::free(block);
#endif
}

#endif

using namespace gridz::test;

namespace {

template <class Call>
double count_allocations(const Call& call) {
  const long before = allocations;
  call();
  return static_cast<double>(allocations - before);
}

void check_no_allocation(std::size_t samples, const gridz::Options& options) {
  const Record first = simulate({}, samples);
  // A resistor has dependent columns, so it may take paths that the first call did not.
  const Record second = simulate({.l = 0.0, .f0 = 60.0}, samples, first.fs, 2);
  gridz::Identifier identifier(samples, first.fs, options);
  identifier.identify_dq(first.v, first.i);
  CHECK_LE(count_allocations([&] { identifier.identify_dq(second.v, second.i); }), 0);
  CHECK_LE(count_allocations([&] { identifier.identify(second.v_abc, second.i_abc); }), 0);
  CHECK_LE(count_allocations([&] { identifier.identify(first.v_abc, first.i_abc); }), 0);
}

}  // namespace

TEST(the_counter_sees_each_kind_of_allocation) {
  constexpr std::align_val_t alignment{64};
  // Volatile, or the compiler drops each pair of calls.
  void* volatile block = nullptr;
  CHECK(count_allocations([&] { block = ::operator new(8); }) == 1);
  ::operator delete(block);
  CHECK(count_allocations([&] { block = ::operator new(8, alignment); }) == 1);
  ::operator delete(block, alignment);
#ifdef __GLIBC__
  CHECK(count_allocations([&] { block = std::malloc(8); }) == 1);
  std::free(block);
#endif
}

TEST(no_allocation_at_any_kind_of_length) {
  for (const std::size_t samples : {4000U, 1001U, 1009U}) {
    for (const int threads : {1, 2}) {
      const Context context(samples, " samples, ", threads, " threads");
      check_no_allocation(samples, {.threads = threads});
    }
  }
}

TEST(no_allocation_with_any_option) {
  const std::vector<std::pair<const char*, gridz::Options>> cases = {
      {"paper, order 10", {.method = gridz::Method::paper, .order = 10}},
      {"band", {.band = gridz::Band{100.0, 900.0}}},
      {"symmetric and periodic", {.symmetric = true, .periodic = true}},
      {"exclude", {.exclude = {-300.0, 300.0}}},
      {"householder", {.solver = gridz::Solver::householder}},
      {"householder, order 12", {.order = 12, .solver = gridz::Solver::householder}},
  };
  for (const auto& [name, options] : cases) {
    const Context context(name);
    check_no_allocation(1000, options);
  }
}

TEST(no_allocation_when_a_later_call_meets_more_trouble) {
  const Record clean = simulate({}, 4000);
  Record troubled = clean;
  for (std::size_t n = 0; n < troubled.v.size(); ++n) {
    troubled.v[n] += std::polar(5.0, 0.05 * std::numbers::pi * static_cast<double>(n));  // 250 Hz
  }
  gridz::Identifier identifier(4000, clean.fs, {.skew = {0, 0, 0, 1e-6, 1e-6, 1e-6}});
  CHECK(identifier.identify_dq(clean.v, clean.i).ambient_lines.empty());
  const gridz::Estimate* estimate = nullptr;
  CHECK_LE(
      count_allocations([&] { estimate = &identifier.identify_dq(troubled.v, clean.i, clean.i); }),
      0);
  CHECK(estimate->ambient_lines.size() == 1);
}

TEST(no_allocation_with_a_repeated_excitation_that_was_logged_late) {
  const Record clean = simulate({}, 4000);
  Record repeated = clean;
  std::vector<Complex> late(clean.i.size());
  for (std::size_t n = 0; n < late.size(); ++n) {
    repeated.i[n] = clean.i[n % 255];
    repeated.v[n] = 2.0 * repeated.i[n];
    late[n] = clean.i[(n + 155) % 255];
  }
  gridz::Identifier identifier(4000, clean.fs);
  identifier.identify_dq(clean.v, clean.i);
  const gridz::Estimate* estimate = nullptr;
  CHECK_LE(
      count_allocations([&] { estimate = &identifier.identify_dq(repeated.v, repeated.i, late); }),
      0);
  CHECK(std::ranges::count(estimate->warnings, gridz::Warning::Kind::shifted_excitation,
                           &gridz::Warning::kind) == 1);
}

TEST(no_allocation_in_a_monitor) {
  Record record = simulate({}, 6000);
  for (std::size_t n = 3 * 4500; n < record.v_abc.size(); ++n) {
    record.v_abc[n] *= 1.5;  // a step, for which half a window is identified too
  }
  gridz::Monitor monitor(record.fs, {.window = 0.3, .hop = 0.1, .backlog = 0.2});
  CHECK_LE(count_allocations([&] {
             push(monitor, record, 0, 3000);
             monitor.skip(0);
           }),
           0);
  CHECK_LE(count_allocations([&] { CHECK(monitor.poll()->estimate.valid[10] == 1); }), 0);
  CHECK_LE(count_allocations([&] { push(monitor, record, 3000, 6000); }), 0);
  int steps = 0;
  CHECK_LE(count_allocations([&] {
             while (const gridz::Reading* reading = monitor.poll()) {
               steps += std::ranges::count(reading->estimate.warnings, gridz::Warning::Kind::step,
                                           &gridz::Warning::kind);
             }
           }),
           0);
  CHECK(steps == 2);
}
