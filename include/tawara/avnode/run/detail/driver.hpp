#pragma once

#include <algorithm>
#include <cstddef>
#include <iterator>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>

namespace tawara::avnode::detail {

/// Runs a recipe over flagged beats, from a record or live. It numbers the segments, decides when to smooth,
/// and gives each beat's estimate in order.
class Driver {
 public:
  /// `sink` gets a beat's smoothed draws before that beat's estimate is returned.
  Driver(const Recipe& recipe, TrackingJob job, DrawSink sink = {})
      : recipe_(recipe),
        window_(job.window),
        smooths_at_end_(job.record != nullptr && recipe.traits().smooths_whole_pieces),
        sink_(std::move(sink)) {
    if (!sink_) job.draws_read = PacingProtocol::draws;
    tracker_ = recipe.method().track(recipe.settings(), job);
    for (std::size_t i = 0; job.record != nullptr && i < job.record->beats().size() && has_few_beats(); ++i)
      conducted_ += is_conducted(job.record->flag(i)) ? 1 : 0;
  }

  /// Returns the estimates that this beat makes ready. `atrial_ms` is empty for the ECG filter.
  std::vector<BeatEstimate> push(const Beat& beat, std::size_t number, BeatFlag flag,
                                 std::span<const double> atrial_ms) {
    BeatEstimate estimate{.beat = number, .time_ms = beat.time_ms, .flag = flag};
    estimate.extras.resize(recipe_.network().extras.size());
    if (beat.after_gap || beat.time_ms - previous_ms_ > longest_interval_ms) end_segment();
    const bool stepped = is_usable(beat, flag, atrial_ms) && step(beat, atrial_ms, estimate);
    if (!stepped) end_segment();
    (stepped ? waiting_ : done_).push_back(std::move(estimate));
    previous_ms_ = beat.time_ms;
    if (smooths_at_end_) return {};
    if (waiting_.size() >= window_) smooth(window_ - recipe_.lag());
    return std::exchange(done_, {});
  }

  /// Returns all estimates that are still waiting.
  std::vector<BeatEstimate> finish() {
    smooth(waiting_.size());
    in_segment_ = false;
    std::vector<BeatEstimate> in_order(done_.size());
    std::size_t first = SIZE_MAX;
    for (const BeatEstimate& beat : done_) first = std::min(first, beat.beat);
    for (BeatEstimate& beat : done_) in_order.at(beat.beat - first) = std::move(beat);
    done_.clear();
    return in_order;
  }

 private:
  // Bridging an ectopic beat takes a running filter, and atrial activations up to it.
  bool is_usable(const Beat& beat, BeatFlag flag, std::span<const double> atrial_ms) const {
    const MethodTraits& traits = recipe_.traits();
    return is_conducted(flag) || (flag == BeatFlag::ectopic && traits.bridges_ectopic_beats && in_segment_ &&
                                  (!traits.needs_fwaves || !atrial_ms.empty() || has_possible_fwaves(beat)));
  }

  bool step(const Beat& beat, std::span<const double> atrial_ms, BeatEstimate& estimate) {
    const Observation observation{.beat = beat,
                                  .previous_ms = previous_ms_,
                                  .first = !in_segment_,
                                  .atrial_ms = atrial_ms,
                                  .number = estimate.beat};
    if (!tracker_->step(observation, estimate)) {
      estimate.flag = BeatFlag::unexplained;
      return false;
    }
    segments_ += std::exchange(in_segment_, true) ? 0 : 1;
    estimate.segment = segments_;
    return true;
  }

  void smooth(std::size_t count) {
    if (count == 0) return;
    const DrawSink keeping = [this](const BeatDraws& draws) { keep_more(draws); };
    tracker_->smooth(waiting_, count, has_few_beats() ? keeping : sink_);
    smoothed_ += count;
    const auto smoothed = waiting_.begin() + static_cast<std::ptrdiff_t>(count);
    std::move(waiting_.begin(), smoothed, std::back_inserter(done_));
    waiting_.erase(waiting_.begin(), smoothed);
  }

  bool has_few_beats() const { return std::max(conducted_, smoothed_) < PacingProtocol::draws; }

  // Each beat keeps its share of the draws that pacing takes, even should no later one come.
  void keep_more(const BeatDraws& draws) {
    const auto beat = std::ranges::find(waiting_, draws.beat, &BeatEstimate::beat);
    const std::size_t width = parameter_count + beat->extras.size();
    const std::size_t given = std::min(draws.parameters.size() / width, PacingProtocol::draws);
    const std::size_t so_far = smoothed_ + static_cast<std::size_t>(beat - waiting_.begin()) + 1;
    for (std::size_t i = 0; i < std::min(1 + PacingProtocol::draws / std::max(conducted_, so_far), given);
         ++i) {
      const std::size_t m = (RandomKey(draws.beat).value() % given + i) % given;
      const auto values = draws.parameters.subspan(m * width, width);
      beat->more_draws.emplace_back(values.begin(), values.end())
          .push_back(draws.coupling.empty() ? missing : draws.coupling[m]);
    }
    if (sink_) sink_(draws);
  }

  void end_segment() {
    if (!smooths_at_end_) smooth(waiting_.size());
    in_segment_ = false;
  }

  Recipe recipe_;
  std::size_t window_;
  bool smooths_at_end_;
  DrawSink sink_;
  std::unique_ptr<Tracker> tracker_;
  std::vector<BeatEstimate> waiting_;
  std::vector<BeatEstimate> done_;
  bool in_segment_ = false;
  std::size_t segments_ = 0;
  std::size_t smoothed_ = 0;
  std::size_t conducted_ = 0;  // of a whole record, counted as far as pacing needs
  double previous_ms_ = missing;
};

}  // namespace tawara::avnode::detail
