#pragma once

// Where the driver, which is no template, meets a recipe's compiled filter.

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <tawara/avnode/network.hpp>
#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/run/detail/plan.hpp>
#include <tawara/avnode/run/observation.hpp>
#include <tawara/core/random.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::avnode::detail {

/// A recipe's filter on its way through one record, segment after segment.
class Tracker {
 public:
  Tracker() = default;
  Tracker(const Tracker&) = delete;
  Tracker& operator=(const Tracker&) = delete;
  virtual ~Tracker() = default;

  /// Comes for every beat, filtered or not, once its step is over.
  virtual void hear(const PlannedBeat& /*beat*/, std::span<const double> /*atrial_ms*/) {}
  /// Begins a segment at the beat with this number, and frees the one before.
  virtual void start(std::size_t number) = 0;
  /// Throws smc::ZeroWeights if no particle explains the beat. The steps before can still be smoothed.
  virtual smc::StepReport step(const Observation& observation) = 0;
  /// Smooths back from the latest step, and fills in the first `count` of the beats that wait for that.
  virtual void settle(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) = 0;
};

/// What a tracker is about to follow.
struct Course {
  bool measured_atria = false;
  std::size_t window = 1;           // the most beats that wait to be smoothed
  const Planner* record = nullptr;  // none in a live run, which knows only the past
  std::size_t first = 0;            // the beats [first, last) of that record will come
  std::size_t last = 0;
};

using DrawInterval = std::function<double(Random<double>&)>;

class Procedure {
 public:
  Procedure() = default;
  Procedure(const Procedure&) = delete;
  Procedure& operator=(const Procedure&) = delete;
  virtual ~Procedure() = default;

  virtual Habits habits(const Settings& settings) const = 0;
  virtual AnyNetwork network() const = 0;
  /// The parameters, and then the coupling period.
  virtual std::vector<double> draw_from_prior(const Settings& settings, Random<float>& random) const = 0;
  virtual DrawInterval atrial_intervals(const Settings& settings, const Beat& beat,
                                        Random<double>& random) const = 0;
  virtual std::unique_ptr<Tracker> track(const Settings& settings, const Course& course) const = 0;
};

/// Completes a draw from a prior that has no coupling period.
template <std::size_t N>
std::vector<double> with_usual_coupling(const std::array<float, N>& parameters, const Settings& settings) {
  std::vector<double> draw(parameters.begin(), parameters.end());
  draw.push_back(settings.coupling_ms.value_or(Coupling{}.refractory_period_ms));
  return draw;
}

}  // namespace tawara::avnode::detail
