#pragma once

// What a method of estimation must provide. examples/custom_method.cpp is a small one.

#include <concepts>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/run/summarise.hpp>
#include <tawara/avnode/run/tracker.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/random.hpp>

namespace tawara::avnode {

/// All that the driver and the outputs must know of a method under some settings. The sizes are the stated
/// ones, or else its own choice; stating those that it chose must change nothing.
struct MethodTraits {
  std::string_view name;
  std::size_t version = 1;  ///< pieces from different versions are never joined
  PointEstimate point = PointEstimate::median;
  std::size_t particles = 0;  ///< the most that a step may take
  std::size_t trajectories = 0;
  std::size_t lag = 0;
  std::optional<double> precision_ms{};  ///< none if it cannot aim at one; 0 for a fixed size
  std::size_t beats_per_pass = 1;        ///< that each backward pass through a record smooths
  /// In a record, Tracker::smooth comes just once, for all segments of a piece and a warm-up on both sides.
  /// Otherwise, and in a live run, it comes at the lag and at the end of each segment.
  bool smooths_whole_pieces = false;
  bool needs_fwaves = false;  ///< without measured atria, a beat that lacks their features is unusable
  bool bridges_ectopic_beats = false;  ///< they are stepped; otherwise each ends a segment
  bool infers_coupling = false;
  bool gives_mc_errors = false;
  bool has_log_scale_prior = false;  ///< narrowing compares the intervals' ratios
  double least_atrial_interval_ms = AtrialModel{}.least_interval_ms;  ///< a replay draws a shorter one again
  /// The mean f-wave intervals that it takes as they are. A stated one must lie within them.
  Stretch fwave_range{AtrialModel{}.least_mean_ms, AtrialModel{}.most_mean_ms};
  std::vector<std::string_view> edge_names{};  ///< the quantities that BeatEstimate::at_edge counts
};

/// What a tracker's memory depends on, besides the settings.
struct Workload {
  bool measured_atria = false;
  std::size_t beats = 0;  ///< of a piece with its warm-up; in a live run, those that wait
  bool live = false;
};

/// A method of estimation, from which a Recipe can be made. Threads share it, so all its members are const.
/// `draw_from_prior` gives the network's parameters and then the coupling period. It may also have:
///
/// | Member | Does |
/// |---|---|
/// | `void check(const Settings&)` | Throws SettingError for its own settings |
/// | `std::vector<NamedSetting> own_settings(Settings&)` | Lists those, for run.json and for resuming |
/// | `double memory_bytes(const Settings&, const Workload&)` | Bounds a tracker's peak
/// | | `void prepare(const Settings&, bool measured_atria, const Cache&, progress)` | Does slow work ahead |
/// | `DrawInterval atrial_intervals(const Settings&, const Beat&, Random<double>&)` | Drives replays |
/// | `std::vector<std::string> warnings(const Settings&, const Estimates&)` | Adds to a run's warnings |
template <class M>
concept EstimationMethod =
    requires(const M& method, const Settings& settings, const TrackingJob& job, Random<float>& random) {
      { method.traits(settings) } -> std::same_as<MethodTraits>;
      requires StatedNetwork<std::remove_cvref_t<decltype(method.network())>>;
      { method.draw_from_prior(settings, random) } -> std::same_as<std::vector<double>>;
      { method.track(settings, job) } -> std::convertible_to<std::unique_ptr<Tracker>>;
    } && std::copy_constructible<M>;

}  // namespace tawara::avnode
