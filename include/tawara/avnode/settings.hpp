#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include <tawara/avnode/human_prior.hpp>
#include <tawara/avnode/paper/prior.hpp>
#include <tawara/smc/kernels/scale_law.hpp>

namespace tawara::avnode {

enum class Method {
  paper,    ///< as published by Karlsson et al. 2025
  refined,  ///< learns a baseline for the patient, bridges bad beats, and carries the network forward
};

/// The enumerator's own spelling.
constexpr std::string_view name_of(Method method) { return method == Method::paper ? "paper" : "refined"; }

/// How the paper's method samples its backward kernel (Equation 5). The refined method follows ancestors.
enum class Smoother { grid, exact, genealogy };

/// How the ECG filter draws atrial activations from a beat's f-wave features.
struct AtrialModel {
  double sd_factor = 4;         ///< the intervals' SD over the f-wave's
  double sufficient_sqi = 0.3;  ///< below this the mean interval is uncertain,
  double sqi_spread_ms = 1000;  ///< with an SD of this times the squared shortfall
  double least_mean_ms = 100;
  double most_mean_ms = 250;
  double least_interval_ms = 50;
  std::size_t copies = 25;  ///< the paper's method resamples one in this many particles, and copies each
};

/// Where the refined method takes a patient's baseline to lie before any beat is seen.
enum class PriorKind {
  human,  ///< HumanPrior
  paper,  ///< uniform within the bounds of Prior, which are those of the paper's Table S1 unless changed
};

/// How the refined method learns a patient's baseline, and lets the beats vary around it.
struct BaselineSettings {
  PriorKind prior = PriorKind::human;  ///< `paper` holds anyway where the bounds of Prior were changed
  HumanPrior human{};
  std::size_t window = 300;  ///< the most beats that one baseline is learnt from
  double variation = 1;      ///< scales how far the beats stray from the baseline
};

/// What only the refined method uses. Steps, islands and the coupling period's rules count only with `walk`.
struct Refinements {
  /// The step sizes of the fast and the slow pathway, relative to the paper's.
  smc::ScaleLaw<2> scales{
      .least = {0.4, 0.1}, .most = {1, 1}, .overhang = 0.4, .spread = 0.1, .redraw_chance = 0.002};
  /// The least for the slow pathway in the ECG filter, whose drawn activations are never quite like the true
  /// ones.
  double ecg_least_scale = 0.17;
  double reflect_below =
      0.9;  ///< smaller steps bounce off the bounds; larger ones are drawn again, as in the paper
  /// The particles are shared among up to this many independent filters, whose draws are pooled. With small
  /// steps one filter settles on one of several explanations by chance; the pool keeps them, and its
  /// intervals show it.
  std::size_t islands = 16;
  double island_trust =
      0.2;  ///< with the next, how far the pool favours islands that predict well: see smc::Favour
  double island_memory = 0.98;
  /// Caps the SD of drawn atrial intervals at what electrograms show. Noisy f-waves would double it.
  double most_atrial_sd_ms = 30;
  double outlier_share = 0.01;    ///< of beats, before the data are seen
  double outlier_span_ms = 1000;  ///< an outlier's time has the density 1 / this
  /// The coupling period comes from robust_shortest_interval() of the RR intervals around the beat,
  /// less a margin.
  double coupling_density = 0.03;
  double coupling_margin_ms = 15;
  /// That rule gives only an upper limit. A particle takes it with this chance, or else a period down to the
  /// least, and the data choose among them.
  double coupling_trust = 0.3;
  double least_coupling_ms = 200;
  double coupling_redraw_chance = 0.01;  ///< per beat
  std::size_t coupling_window = 300;     ///< in beats
  /// Lets the parameters walk within the paper's prior, with no baseline, as in release 0.1.0.
  bool walk = false;
  BaselineSettings baseline{};
};

/// An estimate's method, size and constants; `particles` and `trajectories` default to the paper's.
struct Settings {
  Method method = Method::refined;
  std::size_t particles = 1'000'000;  ///< of a step; the most, where `precision_ms` is not 0
  std::size_t trajectories = 20'000;
  std::uint64_t seed = 1;
  std::size_t threads = 0;              ///< 0 means one for each core; the results are the same on any number
  std::optional<double> coupling_ms{};  ///< the coupling node's refractory period; by default it is inferred
  bool keep_trajectories = false;
  /// A beat is smoothed with at least this many later beats; by default a number that suits the method.
  std::optional<std::size_t> lag{};
  Smoother smoother = Smoother::grid;
  std::size_t memory_limit_bytes = 0;  ///< a run that needs more is refused; 0 means the machine's memory

  double beat_sd_ms = 30;  ///< of the simulated minus the observed beat time; a baseline's is at most this
  /// A particle whose beat is further off than this many SD stops there. It loses a weight of at most
  /// exp(-cutoff_sd^2 / 2) of the peak's.
  double cutoff_sd = 5;
  double coupling_margin_ms = 50;  ///< the paper's coupling period is the shortest RR interval less this
  double coupling_delay_ms = 60;
  double lead_in_ms = 400;  ///< the network starts at rest this long before a segment's first beat
  double mode_bin_ms = 5;
  Prior prior{};
  AtrialModel atrial{};
  Refinements refined{};
  /// The refined method repeats a piece with more particles until the Monte Carlo error of a minute's mean
  /// r_sp is under this. With 0 it takes `particles` at once. See precision_of() for the default.
  std::optional<double> precision_ms{};
};

/// The precision that a run of a whole record aims at; 0 for a fixed size. Unless stated it is 4 ms, or 0
/// if `particles` was changed. Methods without a baseline always have 0.
inline double precision_of(const Settings& settings) {
  if (settings.method != Method::refined || settings.refined.walk) return 0;
  return settings.precision_ms.value_or(settings.particles == Settings{}.particles ? 4 : 0);
}

/// Whether a run takes HumanPrior, and not the bounds of Prior.
inline bool has_human_prior(const Settings& settings) {
  const Prior published;
  return settings.method == Method::refined && !settings.refined.walk &&
         settings.refined.baseline.prior == PriorKind::human && settings.prior.lower == published.lower &&
         settings.prior.upper == published.upper;
}

/// The longest RR interval that a filter steps across. After a longer one it starts afresh.
inline constexpr double longest_interval_ms = 5000;

}  // namespace tawara::avnode
