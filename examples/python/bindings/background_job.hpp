#pragma once

// Work on a thread of its own, which never touches Python. The caller asks it for news, and so keeps its
// signals, its warnings and its terminal.

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <functional>
#include <istream>
#include <mutex>
#include <sstream>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include <tawara/study/listener.hpp>

namespace tawara::python {

/// What happened since the caller last asked.
struct News {
  std::vector<std::string> warnings{};
  std::vector<std::string> notes{};
  std::string task{};  ///< the one under way, if any
  double share = 0;
  bool paused = false;  ///< the work has ended, or waits for input; only then are the next two filled
  std::string out{};
  std::string err{};
  bool ended = false;
};

/// The work's standard streams and its listener.
class Exchange : private std::streambuf {
 public:
  std::istream in{this};
  std::ostringstream out;
  std::ostringstream err;

  study::Listener listener() {
    const auto keep = [this](std::vector<std::string> News::*list) {
      return [this, list](const std::string& message) {
        const std::lock_guard lock(mutex_);
        (news_.*list).push_back(message);
      };
    };
    return {keep(&News::warnings), keep(&News::notes), [this](const std::string& task) -> study::Progress {
              advance(task, 0);
              return [this, task](double share) { advance(task, share); };
            }};
  }

 private:
  friend class Job;

  // No std::exception, so that nothing in the library takes it for a failure.
  struct Cancelled {};

  void advance(const std::string& task, double share) {
    if (cancelled_) throw Cancelled{};
    const std::lock_guard lock(mutex_);
    news_.task = task;
    news_.share = share;
  }

  int_type underflow() override {
    std::unique_lock lock(mutex_);
    starved_ = true;
    changed_.notify_all();
    changed_.wait(lock, [this] { return !input_.empty() || closed_; });
    starved_ = false;
    reading_ = std::exchange(input_, {});
    setg(reading_.data(), reading_.data(), reading_.data() + reading_.size());
    return reading_.empty() ? traits_type::eof() : traits_type::to_int_type(reading_.front());
  }

  bool is_paused() const { return ended_ || (starved_ && input_.empty() && !closed_); }

  std::mutex mutex_;
  std::condition_variable changed_;
  News news_;
  std::string input_;
  std::string reading_;
  std::exception_ptr failure_;
  std::atomic<bool> cancelled_ = false;
  bool starved_ = false;
  bool closed_ = false;
  bool ended_ = false;
};

class Job {
 public:
  explicit Job(std::function<void(Exchange&)> work)
      : thread_([this, work = std::move(work)]() mutable { run(std::exchange(work, nullptr)); }) {}
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job() {
    cancel();
    thread_.join();
  }

  /// Returns when the work pauses, or after this time.
  News wait(double seconds) {
    std::unique_lock lock(shared_.mutex_);
    const bool paused = shared_.changed_.wait_for(lock, std::chrono::duration<double>(seconds),
                                                  [this] { return shared_.is_paused(); });
    News news = std::exchange(shared_.news_, {.task = shared_.news_.task, .share = shared_.news_.share});
    if (!paused) return news;
    news.paused = true;
    news.ended = shared_.ended_;
    news.out = std::exchange(shared_.out, {}).str();
    news.err = std::exchange(shared_.err, {}).str();
    return news;
  }

  /// Adds to the work's input; with `last`, that then ends.
  void feed(const std::string& text, bool last) {
    const std::lock_guard lock(shared_.mutex_);
    shared_.input_ += text;
    shared_.closed_ = shared_.closed_ || last;
    shared_.changed_.notify_all();
  }

  /// The work stops when it next reports progress.
  void cancel() {
    shared_.cancelled_ = true;
    feed("", true);
  }

  /// Throws what the work threw.
  void check() {
    const std::lock_guard lock(shared_.mutex_);
    if (shared_.failure_) std::rethrow_exception(shared_.failure_);
  }

 private:
  void run(const std::function<void(Exchange&)>& work) {
    std::exception_ptr failure;
    try {
      work(shared_);
    } catch (const Exchange::Cancelled&) {
      // The caller knows.
    } catch (...) {
      failure = std::current_exception();
    }
    const std::lock_guard lock(shared_.mutex_);
    shared_.failure_ = failure;
    shared_.ended_ = true;
    shared_.changed_.notify_all();
  }

  Exchange shared_;
  std::thread thread_;
};

}  // namespace tawara::python
