#pragma once

#include <algorithm>
#include <cstddef>
#include <deque>
#include <utility>

#include <tawara/avnode/detail/baseline_learner.hpp>

namespace tawara::avnode::detail {

/// Runs a learner ahead of the filter through a whole record, so that each beat can have a baseline from the
/// beats on both sides of it.
class BaselineHistory {
 public:
  using Fit = BaselineLearner::Fit;

  /// The beats [from, to), by number.
  struct Span {
    std::size_t from = 0;
    std::size_t to = 0;
  };

  /// The filter will start at the beat `first`, counted from 0. The record must outlive the history.
  BaselineHistory(BaselineLearner learner, const Planner& record, std::size_t first, std::size_t window)
      : learner_(std::move(learner)), record_(record), window_(window), fits_{learner_.latest()} {
    for (next_ = first - std::min(first, window); next_ < first; ++next_)
      learner_.hear(record_.plan(next_, next_ + 1).front(), record_.atrial_ms(), false);
    if (learner_.has_heard()) fits_.push_back(learner_.fit());
  }

  /// Learns all that this beat can need, and forgets what no later one will.
  void move_to(std::size_t number) {
    for (; next_ < std::min(record_.size(), number + window_); ++next_) {
      for (const Fit& fit : learner_.hear(record_.plan(next_, next_ + 1).front(), record_.atrial_ms()))
        fits_.push_back(fit);
      if (next_ + 1 == record_.size() && learner_.has_heard()) fits_.push_back(learner_.closing_fit());
    }
    while (fits_.size() > 1 && fits_[1]->to + window_ < number) fits_.pop_front();
  }

  /// The latest fit that has not seen this beat.
  const Fit& before(std::size_t number) const {
    return *std::find_if(fits_.rbegin(), fits_.rend() - 1,
                         [&](const Fit& fit) { return fit->to <= number && !fit->closes; });
  }

  /// The beats around this one with no change of rate among them.
  Span steady_around(std::size_t number) const {
    Span steady{1, record_.size() + 1};
    for (const Fit& fit : fits_) {
      if (fit->steady_from > number) return {steady.from, fit->steady_from};
      steady.from = std::max(steady.from, fit->steady_from);
    }
    return steady;
  }

  /// The fit whose beats best match the window that has `wanted` in its middle, and lies within `steady`.
  const Fit& best_for(Span wanted, Span steady) const {
    const std::size_t length = std::min(window_, steady.to - steady.from);
    const std::size_t middle = std::max((wanted.from + wanted.to) / 2, length / 2);
    const std::size_t from = std::clamp(middle - length / 2, steady.from, steady.to - length);
    const auto merit = [&](const Fit& fit) {
      const auto shared = [&](std::size_t first, std::size_t last) {
        return std::max(0.0, static_cast<double>(std::min(last, fit->to)) -
                                 static_cast<double>(std::max(first, fit->from)));
      };
      constexpr double cost_of_another_rate = 4;
      const double foreign = static_cast<double>(fit->to - fit->from) - shared(steady.from, steady.to);
      const double worth = fit->rough ? 0.5 : 1;
      return worth * shared(from, from + length) - cost_of_another_rate * foreign;
    };
    const auto first_learnt = std::min(fits_.begin() + (fits_.front()->to == 0 ? 1 : 0), fits_.end() - 1);
    return *std::ranges::max_element(first_learnt, fits_.end(), {}, merit);
  }

 private:
  BaselineLearner learner_;
  const Planner& record_;
  std::size_t window_;
  std::size_t next_ = 0;  // the beat that the learner hears next, counted from 0
  std::deque<Fit> fits_;
};

}  // namespace tawara::avnode::detail
