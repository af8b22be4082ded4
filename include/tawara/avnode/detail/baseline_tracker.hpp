#pragma once

// The refined method's filter: many islands, each with one draw of the patient's baseline.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <deque>
#include <numbers>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/baseline_history.hpp>
#include <tawara/avnode/detail/baseline_model.hpp>
#include <tawara/avnode/detail/free_run.hpp>
#include <tawara/avnode/detail/median_errors.hpp>
#include <tawara/avnode/paper/detail/islands.hpp>
#include <tawara/avnode/paper/order.hpp>
#include <tawara/avnode/run/detail/habits.hpp>
#include <tawara/avnode/run/detail/procedure.hpp>

namespace tawara::avnode::detail {

template <StatedNetwork Policy>
BaselinePrior baseline_prior(const Settings& settings, const Policy& network) {
  return {settings, AnyNetwork(network),
          [in_order = BasicInOrder<Policy>{settings.prior.order, network}](const Baseline& baseline) {
            std::array<float, Policy::dimension> values{};
            std::ranges::transform(baseline.parameters, values.begin(),
                                   [](double value) { return static_cast<float>(value); });
            return in_order(values);
          }};
}

/// One filter foretells each beat, with baselines from the past alone. In a live run it also gives the
/// estimates. For a file a second one does, whose baselines have seen the beats on both sides.
template <StatedNetwork Policy, AtrialSource Source, smc::Resampler Resampler>
class BaselineTracker final : public Tracker {
  using Model = BaselineModel<Policy, Source>;
  using Filters = Islands<Model, smc::MeanReverting<Deviations<Policy>::dimension>, Resampler>;

 public:
  BaselineTracker(const Settings& settings, Policy network, Source atria, Resampler resampler,
                  const Course& course)
      : settings_(settings),
        network_(std::move(network)),
        atria_(std::move(atria)),
        resampler_(std::move(resampler)),
        course_(course),
        threads_(settings.threads) {
    const auto make_run = [this](std::span<const HeardInterval> heard, FreeRunSize size, RandomKey key) {
      return FreeRun(network_, atria_, settings_, course_.measured_atria, heard, size, key);
    };
    BaselineLearner learner(settings, baseline_prior(settings, network_), make_run,
                            effort_for(settings.particles, course), RandomKey(settings.seed)[0][course.first],
                            threads_);
    if (course.record == nullptr) {
      live_.emplace(std::move(learner));
    } else {
      history_.emplace(std::move(learner), *course.record, course.first, settings.refined.baseline.window);
    }
    next_number_ = course.first + 1;
  }

  void hear(const PlannedBeat& beat, std::span<const double> atrial_ms) override {
    if (live_) live_->hear(beat, atrial_ms);
    next_number_ = beat.number + 1;
  }

  void start(std::size_t number) override {
    const RandomKey key = RandomKey(settings_.seed)[number];
    const std::size_t all = settings_.particles;
    const smc::Favour favour{0.3, 0.95};
    begin(foretelling_,
          {.particles = live_ ? all : foretelling_size(),
           .islands = foretelling_islands,
           .window = live_ ? course_.window : 1},
          favour, key[0]);
    if (live_) return;
    // These baselines have seen the beats already. Equal weights also keep each trajectory on its island.
    begin(hindsight_, {.particles = all, .islands = islands_for(all), .window = course_.window}, {}, key[1]);
  }

  smc::StepReport step(const Observation& observation) override {
    if (history_) history_->move_to(next_number_);
    const auto& past = live_ ? live_->latest() : history_->before(next_number_);
    const std::size_t count = foretelling_.baselines.size();
    for (std::size_t i = 0; i < count; ++i)
      foretelling_.baselines[i] = past->at((static_cast<double>(i) + 0.5) / static_cast<double>(count));
    smc::StepReport report = foretelling_.filters->step(observation);
    if (history_) {
      const std::size_t at_edge = choose_with_hindsight().at_edge;
      report.effective_size = hindsight_.filters->step(observation).effective_size;
      waiting_.push_back({hindsight_.baselines, at_edge, pooled_rank_error()});
    } else {
      waiting_.push_back({foretelling_.baselines, past->at_edge, past->rank_error});
    }
    return report;
  }

  void settle(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) override {
    estimating().filters->settle(
        waiting, count, sink,
        [](auto& filter, std::size_t paths, std::size_t first, const auto& visit) {
          smc::sample_backward(filter, smc::Genealogy{}, paths, first, visit);
        },
        [&](BeatEstimate& estimate, auto draws, std::span<const std::size_t> island_of, const Model& model) {
          const Held& held = waiting_.front();
          describe(held, island_of, estimate);
          MedianErrors::Baselines baselines{{}, held.rank_error};
          for (const Baseline& each : held.baselines)
            baselines.expected_r_sp_ms.push_back(each.expected_r_sp_ms);
          errors_.add(estimate, baselines, island_of, [&](std::size_t path, std::size_t property) {
            return model.property_ms(property, draws[path].properties[property]);
          });
          waiting_.pop_front();
        });
  }

 private:
  static constexpr std::size_t least_island = 200;
  static constexpr std::size_t foretelling_islands = 64;

  struct Pass {
    std::vector<Baseline> baselines;  // one for each island
    std::optional<Filters> filters;
  };

  struct Held {
    std::vector<Baseline> baselines;
    std::size_t at_edge;
    double rank_error;
  };

  Pass& estimating() { return live_ ? foretelling_ : hindsight_; }

  // An island soon descends from few particles, so most of the error falls with the number of islands. But
  // small ones follow the beats too little, so they grow too.
  static std::size_t islands_for(std::size_t particles) {
    return static_cast<std::size_t>(40 *
                                    std::pow(std::max(1.0, static_cast<double>(particles) / 24'000), 0.8));
  }

  // The skill needs particles of its own, however many the precision asks for. Who asks for less than the
  // default is in a hurry.
  std::size_t foretelling_size() const {
    const std::size_t all = settings_.particles;
    if (const double precision_ms = precision_of(settings_); precision_ms > 0)
      return std::min<std::size_t>(all, precision_ms > precision_of({}) ? 6000 : 16'000);
    return std::clamp<std::size_t>(all / 4, std::min<std::size_t>(all, 2000), 32'000);
  }

  static LearningEffort effort_for(std::size_t particles, const Course& course) {
    constexpr std::size_t least_full = 400;
    const std::size_t full = std::max(particles / 60, least_full);
    const std::size_t young = std::clamp<std::size_t>(full / 8, 256, 1024);
    if (course.record != nullptr) return {.young = young, .full = full, .alone = 2 * full, .last = 6 * full};
    // A live run has only these fits for its estimates, but must not fall behind while it learns.
    const std::size_t live = std::clamp<std::size_t>(particles / 30, young, 3000);
    return {.young = live, .full = std::max(live, least_full), .alone = 0, .last = 0};
  }

  void begin(Pass& pass, IslandSizes sizes, smc::Favour favour, RandomKey key) {
    sizes.islands = std::clamp<std::size_t>(sizes.particles / least_island, 1, sizes.islands);
    sizes.copies = baseline_copies;
    pass.filters.reset();
    pass.baselines.resize(sizes.islands);
    pass.filters.emplace(
        [&](std::size_t island) { return Model(settings_, network_, atria_, pass.baselines[island]); },
        Deviations<Policy>::kernel(settings_), resampler_, sizes, favour, key.value(), threads_);
  }

  // An island keeps its draw for as many beats as it was learnt from, so that a mean over those is as
  // uncertain as it should be. The islands take their turns to change, and the pool moves smoothly.
  const BaselineFit& choose_with_hindsight() {
    // Multiples of these cover the quantiles evenly, each in an order that has nothing to do with the
    // others'.
    constexpr std::array strides{std::numbers::phi, std::numbers::sqrt2, std::numbers::sqrt3, std::numbers::e,
                                 std::numbers::ln10};
    const std::size_t window = settings_.refined.baseline.window;
    const std::size_t number = next_number_;
    const BaselineHistory::Span steady = history_->steady_around(number);
    if (steady.from != steady_from_) ++changes_;
    steady_from_ = steady.from;
    const std::size_t count = hindsight_.baselines.size();
    turns_.resize(count);
    sources_.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t shifted = number + (2 * i + 1) * window / (2 * count);
      const std::size_t turn = shifted / window + 2 * changes_;
      if (std::exchange(turns_[i], turn) == turn && !hindsight_.baselines[i].parameters.empty()) continue;
      const auto& fit =
          history_->best_for({number, std::min(number + window - shifted % window, steady.to)}, steady);
      const double share = (static_cast<double>(i) + 0.5) * strides.at(turn % strides.size());
      sources_[i] = fit;
      hindsight_.baselines[i] = fit->at(count == 1 ? 0.5 : std::fmod(share, 1.0));
    }
    return *history_->best_for({number, number}, steady);
  }

  // Each fit errs on its own.
  double pooled_rank_error() const {
    std::vector<const BaselineFit*> seen;
    double variance = 0;
    for (const BaselineLearner::Fit& fit : sources_) {
      if (std::ranges::find(seen, fit.get()) != seen.end()) continue;
      seen.push_back(fit.get());
      variance += std::pow(fit->rank_error * static_cast<double>(std::ranges::count(sources_, fit)), 2);
    }
    return std::sqrt(variance) / static_cast<double>(sources_.size());
  }

  void describe(const Held& held, std::span<const std::size_t> island_of, BeatEstimate& estimate) const {
    std::vector<double> periods;
    for (const std::size_t island : island_of.first(std::min<std::size_t>(island_of.size(), 256)))
      periods.push_back(held.baselines[island].coupling_ms);
    std::ranges::sort(periods);
    estimate.properties[coupling_period] = summarise_sorted(periods, settings_.mode_bin_ms);
    estimate.replay_coupling_ms = held.baselines[island_of.front()].coupling_ms;
    estimate.at_edge = held.at_edge;
    const Baseline& drawn = held.baselines[island_of[estimate.beat % island_of.size()]];
    estimate.baseline = drawn.parameters;
    for (std::size_t i = 0; i < estimate.extras.size(); ++i)
      estimate.baseline[parameter_count + i] = estimate.extras[i].median;
    estimate.baseline.push_back(drawn.coupling_ms);
  }

  Settings settings_;
  Policy network_;
  Source atria_;
  Resampler resampler_;
  Course course_;
  Threads threads_;
  std::optional<BaselineLearner> live_;
  std::optional<BaselineHistory> history_;
  Pass foretelling_;
  Pass hindsight_;
  std::vector<std::size_t> turns_;
  std::vector<BaselineLearner::Fit> sources_;  // of the hindsight islands' baselines
  std::size_t steady_from_ = 0;
  std::size_t changes_ = 0;
  std::size_t next_number_ = 1;
  std::deque<Held> waiting_;
  MedianErrors errors_;
};

}  // namespace tawara::avnode::detail
