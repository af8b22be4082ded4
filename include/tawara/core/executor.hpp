#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <memory>
#include <thread>

#if __has_include(<sched.h>)
#include <sched.h>
#endif

#include <tawara/core/detail/thread_pool.hpp>
#include <tawara/core/error.hpp>

namespace tawara {
namespace detail {

/// A scheduler or `taskset` may allow the process only some of the machine's cores.
inline std::size_t usable_cores() {
#ifdef CPU_COUNT
  if (cpu_set_t allowed{}; sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return static_cast<std::size_t>(CPU_COUNT(&allowed));
#endif
  return std::thread::hardware_concurrency();
}

}  // namespace detail

/// Calls task(0) to task(count - 1), in any order and on any threads, and returns when all have ended.
/// If tasks throw, it throws one of their exceptions.
template <class E>
concept Executor =
    requires(E& executor, void (*task)(std::size_t)) { executor.for_each(std::size_t{}, task); };

/// Runs every task on the calling thread.
struct Serial {
  template <std::invocable<std::size_t> Task>
  void for_each(std::size_t count, const Task& task) const {
    for (std::size_t i = 0; i < count; ++i) task(i);
  }
};

/// A pool of threads, the caller's among them. A copy has a pool of its own. The pool starts at its first use
/// and sleeps between calls. It serves one caller at a time, and a task must not call back into it. A step of
/// a filter wakes it four times, and more with a count rule, history or survivors.
class Threads {
 public:
  static constexpr std::size_t most = 1024;

  /// 0 means one for each core that the process may use.
  explicit Threads(std::size_t count = 0)
      : count_(count != 0 ? count : std::clamp<std::size_t>(detail::usable_cores(), 1, most)) {
    detail::require_setting(count <= most, "threads must be at most ", most, ", not ", count);
  }
  Threads(const Threads& other) : count_(other.count_) {}
  Threads(Threads&&) noexcept = default;
  Threads& operator=(Threads other) noexcept {
    count_ = other.count_;
    pool_ = std::move(other.pool_);
    return *this;
  }
  ~Threads() = default;

  std::size_t size() const { return count_; }

  template <std::invocable<std::size_t> Task>
  void for_each(std::size_t count, const Task& task) {
    if (count_ == 1 || count <= 1) return Serial{}.for_each(count, task);
    if (!pool_) pool_ = std::make_unique<detail::ThreadPool>(count_ - 1);
    pool_->run(count, std::cref(task));
  }

 private:
  std::size_t count_;
  std::unique_ptr<detail::ThreadPool> pool_;
};

/// The indices [first, last) of one piece of work.
struct Chunk {
  std::size_t number = 0;
  std::size_t first = 0;
  std::size_t last = 0;

  std::size_t size() const { return last - first; }
};

/// How many pieces of at most `size` cover `count`.
constexpr std::size_t pieces_of(std::size_t count, std::size_t size) { return (count + size - 1) / size; }

/// Cuts [0, count) into chunks that do not depend on the executor, so neither do the results.
template <Executor E, std::invocable<Chunk> Task>
void for_each_chunk(E& executor, std::size_t count, std::size_t chunk_size, const Task& task) {
  executor.for_each(pieces_of(count, chunk_size), [&](std::size_t number) {
    task(Chunk{number, number * chunk_size, std::min(count, (number + 1) * chunk_size)});
  });
}

}  // namespace tawara
