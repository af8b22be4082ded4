#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <tawara/avnode/method.hpp>

namespace tawara::avnode::detail {

/// How many beats something applies to, and the first few of them.
class BeatList {
 public:
  void add(std::size_t number) {
    if (count_ < first_.size()) first_[count_] = number;
    ++count_;
  }

  bool empty() const { return count_ == 0; }

  /// As in "3 beats (5, 9, 12)".
  [[gnu::cold]] std::string text() const {
    std::string words = std::to_string(count_) + (count_ == 1 ? " beat (" : " beats (");
    for (std::size_t i = 0; i < std::min(count_, first_.size()); ++i)
      words += (i > 0 ? ", " : "") + std::to_string(first_[i]);
    return words + (count_ > first_.size() ? ", ...)" : ")");
  }

 private:
  std::size_t count_ = 0;
  std::array<std::size_t, 8> first_{};
};

/// Gathers, without keeping the beats, the warnings that they call for under any method.
class WarningTally {
 public:
  void add(const BeatEstimate& beat) {
    flagged_[beat.flag].add(beat.beat);
    if (beat.ess < least_ess) few_particles_.add(beat.beat);
    if (beat.segment != 0) ++estimated_;
    if (beat.at_edge != 0) ++edges_[beat.at_edge];
  }

  [[gnu::cold]] std::vector<std::string> warnings(const MethodTraits& traits) const {
    using tawara::detail::text;
    std::vector<std::string> all;
    const auto warn_of = [&](BeatFlag flag, const std::string& meaning) {
      if (flagged_.contains(flag))
        all.push_back(text(flagged_.at(flag).text(), " flagged ", name_of(flag), ": ", meaning));
    };
    const std::string restart = "; a new segment starts after each";
    warn_of(BeatFlag::unexplained, "no particle explains the time" + restart);
    warn_of(BeatFlag::no_atrial_data, "outside the measured atrial activations" + restart);
    warn_of(BeatFlag::bad_fwave, "the f-wave features are absent or impossible" + restart);
    warn_of(BeatFlag::ectopic,
            "not conducted by the AV node" + (traits.bridges_ectopic_beats ? ", so not weighed" : restart));
    warn_of(BeatFlag::outlier, "probably false or mistimed; the filter bridges each");
    warn_of(BeatFlag::after_gap, "a new segment starts after a gap in the beats");
    if (!few_particles_.empty()) {
      all.push_back(text(few_particles_.text(), " had an effective sample size under ", least_ess,
                         ", so the intervals there are unreliable; more particles would help"));
    }
    for (const auto& [quantity, beats] : edges_) {
      if (5 * beats < estimated_) continue;
      all.push_back(
          text("at ", 100 * beats / estimated_, "% of the beats ", traits.edge_names.at(quantity - 1),
               " is at the edge of what the model covers, so the record may lie outside what it has "
               "seen; check the beats and the rhythm"));
    }
    return all;
  }

 private:
  static constexpr double least_ess = 50;

  std::map<BeatFlag, BeatList> flagged_;
  BeatList few_particles_;
  std::map<std::size_t, std::size_t> edges_;
  std::size_t estimated_ = 0;
};

}  // namespace tawara::avnode::detail
