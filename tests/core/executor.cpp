#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>
#include <vector>

#include <tawara/core/executor.hpp>

#include "support/test.hpp"

TEST_CASE("threads run each task exactly once, call after call") {
  for (const std::size_t size : {1, 2, 5}) {
    tawara::Threads threads(size);
    for (std::size_t count = 0; count < 100; ++count) {
      std::vector<int> calls(count);
      threads.for_each(count, [&](std::size_t i) { ++calls[i]; });
      REQUIRE(calls == std::vector<int>(count, 1));
    }
  }
}

TEST_CASE("threads run tasks at the same time") {
  std::atomic<int> arrived = 0;
  std::atomic<int> met = 0;
  tawara::Threads(3).for_each(3, [&](std::size_t /*i*/) {
    ++arrived;
    for (int wait = 0; wait < 20'000 && arrived < 3; ++wait)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    met += arrived == 3 ? 1 : 0;
  });
  CHECK(met == 3);
}

TEST_CASE("a task's exception reaches the caller after all tasks have ended, and the pool lives on") {
  tawara::Threads threads(3);
  for (std::size_t failing = 0; failing < 50; ++failing) {
    std::atomic<int> running = 0;
    const auto task = [&](std::size_t i) {
      if (i >= failing) throw std::domain_error("task");
      ++running;
      std::this_thread::sleep_for(std::chrono::microseconds(10));
      --running;
    };
    CHECK_THROWS_AS(threads.for_each(50, task), std::domain_error);
    CHECK(running == 0);
    CHECK_NOTHROW(threads.for_each(failing, task));
  }
}

TEST_CASE("a copy of Threads has its own pool") {
  tawara::Threads outer(2);
  std::vector<tawara::Threads> inner(4, outer);
  std::atomic<int> calls = 0;
  outer.for_each(4, [&](std::size_t i) { inner[i].for_each(10, [&](std::size_t /*j*/) { ++calls; }); });
  outer = std::move(inner[0]);
  outer.for_each(10, [&](std::size_t /*i*/) { ++calls; });
  CHECK(calls == 50);
  CHECK(tawara::Threads().size() >= 1);
  CHECK_THROWS_AS(tawara::Threads(1025), tawara::SettingError);
}

#ifdef CPU_COUNT
TEST_CASE("by default Threads counts only the cores that the process may use") {
  cpu_set_t all{};
  REQUIRE(sched_getaffinity(0, sizeof all, &all) == 0);
  cpu_set_t one{};
  CPU_SET(sched_getcpu(), &one);
  REQUIRE(sched_setaffinity(0, sizeof one, &one) == 0);
  CHECK(tawara::Threads().size() == 1);
  REQUIRE(sched_setaffinity(0, sizeof all, &all) == 0);
}
#endif

TEST_CASE("chunks cover their range in order") {
  tawara::Serial serial;
  for (const std::size_t count : {0, 1, 7, 8, 9, 16}) {
    std::size_t covered = 0;
    tawara::for_each_chunk(serial, count, 8, [&](tawara::Chunk chunk) {
      CHECK(chunk.first == covered);
      CHECK(chunk.first == 8 * chunk.number);
      CHECK(chunk.size() > 0);
      covered = chunk.last;
    });
    CHECK(covered == count);
  }
}
