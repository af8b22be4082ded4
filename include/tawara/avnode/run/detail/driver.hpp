#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>
#include <tawara/smc/errors.hpp>

namespace tawara::avnode::detail {

/// Runs a recipe over planned beats, from a file or live. It gives each one's estimate, in order, once the
/// lag's worth of later beats have been filtered. It smooths every `hop` beats, so it holds the particles of
/// at most lag + hop beats.
class Driver {
 public:
  /// `sink` gets a beat's smoothed draws before that beat's estimate is returned.
  Driver(const Recipe& recipe, Course course, std::size_t hop, DrawSink sink = {})
      : recipe_(recipe), habits_(recipe.habits()), hop_(hop), sink_(std::move(sink)) {
    course.window = habits_.lag + hop;
    tracker_ = recipe.procedure().track(recipe.settings(), course);
  }

  /// Returns the estimates that this beat makes ready. `atrial_ms` is empty for the ECG filter.
  std::vector<BeatEstimate> push(const PlannedBeat& planned, std::span<const double> atrial_ms) {
    BeatEstimate estimate{.beat = planned.number, .time_ms = planned.beat.time_ms, .flag = planned.flag};
    estimate.parameters.fill(missing);
    estimate.extras.resize(recipe_.network().extras.size());
    std::vector<BeatEstimate> ready;
    if (planned.beat.after_gap || planned.beat.time_ms - previous_ms_ > longest_interval_ms)
      end_segment(ready);
    if (can_filter(planned, atrial_ms) && filter(planned, atrial_ms, estimate)) {
      waiting_.push_back(estimate);
      if (waiting_.size() >= habits_.lag + hop_) release(hop_, ready);
    } else {
      end_segment(ready);
      ready.push_back(estimate);
    }
    tracker_->hear(planned, atrial_ms);
    previous_ms_ = planned.beat.time_ms;
    return ready;
  }

  /// Returns all estimates that are still waiting.
  std::vector<BeatEstimate> finish() {
    std::vector<BeatEstimate> ready;
    end_segment(ready);
    return ready;
  }

 private:
  // An ectopic beat is bridged, which takes a running filter and atrial activations.
  bool can_filter(const PlannedBeat& planned, std::span<const double> atrial_ms) const {
    if (is_conducted(planned.flag)) return true;
    return planned.flag == BeatFlag::ectopic && habits_.bridges && in_segment_ &&
           (!atrial_ms.empty() || has_possible_fwaves(planned.beat));
  }

  bool filter(const PlannedBeat& planned, std::span<const double> atrial_ms, BeatEstimate& estimate) {
    Observation observation{planned.beat, previous_ms_, !in_segment_, planned.coupling_ms, atrial_ms};
    if (observation.first) {
      const double time_ms = planned.beat.time_ms;
      const double start_ms = time_ms - habits_.lead_in_share * recipe_.settings().lead_in_ms;
      observation.previous_ms = time_ms > 0 ? std::max(0.0, start_ms) : start_ms;
      tracker_->start(planned.number);
    }
    try {
      const smc::StepReport report = tracker_->step(observation);
      if (!planned.beat.ectopic) {
        estimate.log_lik = report.log_likelihood;
        estimate.ess = report.effective_size;
      }
    } catch (const smc::ZeroWeights&) {
      estimate.flag = BeatFlag::unexplained;
      return false;
    }
    segments_ += std::exchange(in_segment_, true) ? 0 : 1;
    estimate.segment = segments_;
    estimate.particles = recipe_.settings().particles;
    return true;
  }

  void release(std::size_t count, std::vector<BeatEstimate>& ready) {
    if (count == 0) return;
    tracker_->settle(waiting_, count, sink_);
    const auto settled = waiting_.begin() + static_cast<std::ptrdiff_t>(count);
    ready.insert(ready.end(), waiting_.begin(), settled);
    waiting_.erase(waiting_.begin(), settled);
  }

  void end_segment(std::vector<BeatEstimate>& ready) {
    release(waiting_.size(), ready);
    in_segment_ = false;
  }

  Recipe recipe_;
  Habits habits_;
  std::size_t hop_;
  DrawSink sink_;
  std::unique_ptr<Tracker> tracker_;
  std::vector<BeatEstimate> waiting_;
  bool in_segment_ = false;
  std::size_t segments_ = 0;
  double previous_ms_ = missing;
};

}  // namespace tawara::avnode::detail
