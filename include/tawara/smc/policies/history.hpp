#pragma once

#include <concepts>
#include <cstddef>
#include <deque>
#include <limits>
#include <utility>

#include <tawara/core/buffer.hpp>
#include <tawara/core/error.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc {

/// Says how many of the latest steps a filter remembers for smoothers. The filter asks once, when it is made.
/// History has no effect on filtering.
template <class P>
concept HistoryPolicy = requires(const P& policy) {
  { policy.steps_to_keep() } -> std::convertible_to<std::size_t>;
};

/// Keeps no step. The default.
struct KeepNone {
  static std::size_t steps_to_keep() { return 0; }
};

/// Keeps the latest `steps` steps, in constant memory. It holds one frame more than it shows, so that a
/// failed step loses nothing.
struct KeepWindow {
  std::size_t steps = 1;
  std::size_t steps_to_keep() const { return steps; }
};

/// Keeps every step.
struct KeepAll {
  static std::size_t steps_to_keep() { return std::numeric_limits<std::size_t>::max(); }
};

/// The particles of one step.
template <std::semiregular Record>
struct Frame {
  Buffer<Record> records;
  Buffer<float> weights;    ///< they sum to 1, up to rounding
  Buffer<Index> ancestors;  ///< places in the frame before; empty where the filter started or restarted

  std::size_t size() const { return records.size(); }
};

/// The frames of the steps [first_step(), end_step()). Many threads may read them while the filter is not
/// stepping.
template <std::semiregular Record>
class History {
 public:
  /// No frames, with the next one being that of `step`.
  explicit History(std::size_t step = 0) : first_(step) {}

  bool empty() const { return frames_.empty(); }
  std::size_t first_step() const { return first_; }
  std::size_t end_step() const { return first_ + frames_.size(); }

  /// Throws Error for a step that is not kept.
  const Frame<Record>& operator[](std::size_t step) const { return frames_[place_of(step)]; }
  Frame<Record>& operator[](std::size_t step) { return frames_[place_of(step)]; }

  /// Adds the next step's frame, to be filled. With `limit` frames held, it takes the oldest one's memory.
  Frame<Record>& extend(std::size_t limit) {
    Frame<Record> frame;
    for (; !frames_.empty() && frames_.size() >= limit; ++first_) {
      frame = std::move(frames_.front());
      frames_.pop_front();
    }
    return frames_.emplace_back(std::move(frame));
  }

 private:
  std::size_t place_of(std::size_t step) const {
    if (step < first_ || step >= end_step()) {
      throw Error(tawara::detail::text("step ", step, " is not in the filter's history, which holds ",
                                       frames_.size(), " steps from step ", first_,
                                       "; keep more with KeepWindow or KeepAll"));
    }
    return step - first_;
  }

  std::size_t first_;
  std::deque<Frame<Record>> frames_;
};

}  // namespace tawara::smc
