#pragma once

// From the islands' smoothed coordinates to what is said of a beat.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

#include <tawara/avnode/refined/detail/pool.hpp>
#include <tawara/avnode/refined/emulators.hpp>
#include <tawara/avnode/run/summarise.hpp>
#include <tawara/core/detail/radix_sort.hpp>

namespace tawara::avnode::detail {

inline constexpr std::size_t beats_read_at_once = 32;

/// What is known of a beat besides its BeatEstimate.
struct BeatPosterior {
  /// Each island's part in the Monte Carlo error of each property.
  std::vector<PerProperty<double>> deviations;
  std::vector<float> properties;  // these three as in BeatDraws, if they are wanted
  std::vector<float> parameters;
  std::vector<float> coupling;
};

class PosteriorReader {
  using Lanes = Batch<float>;

 public:
  /// All must outlive it. Threads may share it.
  PosteriorReader(const Pool& pool, const Settings& settings, const AnyNetwork& network,
                  const smc::Emulator& properties, std::size_t trajectories)
      : pool_(pool),
        settings_(settings),
        network_(network),
        emulator_(properties),
        trajectories_(trajectories),
        dimension_(Coordinate::count + network.extras.size()) {}

  /// The draws of the first `kept` trajectories are returned.
  BeatPosterior read(std::size_t place, const PreparedBeat& beat, std::size_t kept,
                     BeatEstimate& estimate) const {
    const std::vector<double> weights = pool_.weights(place);
    const Sample sample = sample_at(place, weights);
    Random<Lanes> random(RandomKey(settings_.seed)[for_scatter][estimate.beat]);
    const PerProperty<std::vector<float>> values = properties_of(sample, beat, random, estimate);
    BeatPosterior posterior{std::vector<PerProperty<double>>(weights.size()), {}, {}, {}};
    for (std::size_t p = 0; p < estimated_count; ++p) {
      const std::vector<double> sorted = tawara::detail::radix_sorted(values[p]);
      estimate.properties[p] = summarise_sorted(sorted, settings_.mode_bin_ms);
      const std::vector<double> parts = deviations_of(values[p], sorted, sample);
      for (std::size_t i = 0; i < parts.size(); ++i) posterior.deviations[i][p] = parts[i];
    }
    if (const double ms = settings_.coupling_ms.value_or(0); ms > 0)
      estimate.properties[coupling_period] = {ms, ms, ms, ms, ms, ms};
    summarise_extras(sample, estimate);
    find_edge(sample, beat, estimate);
    judge_interval(place, beat, estimate);

    const Heart heart = heart_of(sample.points[RandomKey(estimate.beat).value() % sample.points.size()]);
    std::copy_n(heart.parameters.begin(), parameter_count, estimate.parameters.begin());
    estimate.replay_coupling_ms = heart.coupling_ms;
    estimate.replay_variation = heart.variation;
    for (std::size_t m = 0; m < kept; ++m) {
      for (std::size_t p = 0; p < property_count; ++p) posterior.properties.push_back(values[p][m]);
      for (const double value : heart_of(sample.points[m]).parameters)
        posterior.parameters.push_back(static_cast<float>(value));
      posterior.coupling.push_back(values[coupling_period][m]);
    }
    return posterior;
  }

 private:
  static constexpr std::uint64_t for_scatter = ~std::uint64_t{0};  // islands take the keys from 0
  static constexpr std::size_t beats_to_judge = 20;
  static constexpr float edge = 2.7F;  // in SDs of the prior

  /// Equally weighted draws of the coordinates.
  struct Sample {
    std::vector<const float*> points;
    std::vector<std::size_t> islands;
  };

  // Stepping by the golden ratio makes any few trajectories in a row a fair sample, and keeps each on its
  // island for as long as the weights allow.
  Sample sample_at(std::size_t place, std::span<const double> weights) const {
    std::vector<double> ends(weights.size());
    std::partial_sum(weights.begin(), weights.end(), ends.begin());
    std::vector<std::size_t> taken(weights.size());
    Sample sample;
    for (std::size_t m = 0; m < trajectories_; ++m) {
      const double point = 0.5 + static_cast<double>(m) * std::numbers::phi;
      const auto island = static_cast<std::size_t>(
          std::upper_bound(ends.begin(), ends.end() - 1, point - std::floor(point)) - ends.begin());
      const std::span<const float> draws = pool_.draws(island, place);
      sample.points.push_back(&draws[taken[island]++ * dimension_ % draws.size()]);
      sample.islands.push_back(island);
    }
    return sample;
  }

  Heart heart_of(const float* point) const {
    Heart heart = heart_at(std::vector<double>(point, point + dimension_), settings_.refined.prior, network_);
    heart.coupling_ms = settings_.coupling_ms.value_or(heart.coupling_ms);
    return heart;
  }

  // Each as it would be if its pathway conducted.
  PerProperty<std::vector<float>> properties_of(const Sample& sample, const PreparedBeat& beat,
                                                Random<Lanes>& random, BeatEstimate& estimate) const {
    PerProperty<std::vector<float>> values;
    values.fill(std::vector<float>(trajectories_));
    std::vector<Lanes> coordinates(dimension_);
    double fast = 0;
    for (std::size_t first = 0; first < trajectories_; first += lanes<Lanes>) {
      const std::size_t count = std::min(lanes<Lanes>, trajectories_ - first);
      for (std::size_t i = 0; i < dimension_; ++i)
        coordinates[i] = simd::generate<Lanes>(
            [&](std::size_t lane) { return sample.points[first + std::min(lane, count - 1)][i]; });
      const auto prediction = emulator_.predict(emulator_.features<Lanes>(coordinates), beat.for_properties);
      const auto keep = [&](std::size_t p, const Lanes& drawn) {
        for (std::size_t lane = 0; lane < count; ++lane) values[p][first + lane] = simd::lane(drawn, lane);
      };
      for (std::size_t p = 0; p < property_count; ++p) keep(p, simd::exp(prediction[p].draw(random)));
      const LogNormalRange& coupling = settings_.refined.prior.coupling_ms;
      keep(coupling_period,
           simd::constant<Lanes>(coupling.at(0)) *
               simd::exp(coordinates[Coordinate::coupling] * simd::constant<Lanes>(coupling.log_sd())));
      const Lanes chance = prediction[fast_entry_output].chance();
      for (std::size_t lane = 0; lane < count; ++lane) fast += simd::lane(chance, lane);
    }
    if (settings_.coupling_ms)
      std::ranges::fill(values[coupling_period], static_cast<float>(*settings_.coupling_ms));
    if (estimate.flag != BeatFlag::ectopic)
      estimate.fast_pathway_probability = fast / static_cast<double>(trajectories_);
    return values;
  }

  // A median moves with the share of the draws above it, and further where they lie thinly, as between two
  // explanations. The two directions may differ for good reason, so each island is held against its own.
  std::vector<double> deviations_of(std::span<const float> values, std::span<const double> sorted,
                                    const Sample& sample) const {
    const double median = quantile_of_sorted(sorted, 0.5);
    const std::size_t islands = pool_.islands.size();
    std::vector<double> above(islands);
    std::vector<double> counts(islands);
    std::array<double, 2> all_above{};
    std::array<double, 2> all{};
    for (std::size_t m = 0; m < values.size(); ++m) {
      above[sample.islands[m]] += values[m] > median ? 1 : 0;
      ++counts[sample.islands[m]];
    }
    for (std::size_t i = 0; i < islands; ++i) {
      all_above[i % pool_.directions()] += above[i];
      all[i % pool_.directions()] += counts[i];
    }
    std::vector<double> parts(islands);
    double squares = 0;
    for (std::size_t i = 0; i < islands; ++i) {
      const std::size_t side = i % pool_.directions();
      if (counts[i] == 0 || counts[i] == all[side]) continue;
      // A heavy island pulls the mean towards itself. The root makes up for that, where a jackknife overdoes
      // it.
      parts[i] = (above[i] - counts[i] * all_above[side] / all[side]) / std::sqrt(1 - counts[i] / all[side]) /
                 static_cast<double>(values.size());
      squares += parts[i] * parts[i];
    }
    const double reach = std::clamp(std::sqrt(squares), 0.08, 0.3);
    // The mean density of both sides, since a gap on just one is seldom crossed.
    const double density = (reach / (quantile_of_sorted(sorted, 0.5 + reach) - median) +
                            reach / (median - quantile_of_sorted(sorted, 0.5 - reach))) /
                           2;
    for (double& part : parts) part /= density;
    return parts;
  }

  void summarise_extras(const Sample& sample, BeatEstimate& estimate) const {
    for (std::size_t i = 0; i < network_.extras.size(); ++i) {
      const Extra& extra = network_.extras[i];
      std::vector<double> values;
      values.reserve(sample.points.size());
      for (const float* point : sample.points)
        values.push_back(extra_at(point[Coordinate::count + i], extra));
      estimate.extras[i] = summarise(std::move(values), extra);
    }
  }

  // Draws may strain different coordinates, so it counts those that strain any. After the coordinates' names
  // comes one for the context.
  void find_edge(const Sample& sample, const PreparedBeat& beat, BeatEstimate& estimate) const {
    std::array<float, Coordinate::count> limits{};
    limits.fill(edge);
    if (settings_.coupling_ms) limits[Coordinate::coupling] = 0.99F * static_cast<float>(Coordinate::reach);
    std::array<int, Coordinate::count> counts{};
    std::size_t strained = 0;
    for (const float* point : sample.points) {
      int beyond = 0;
      for (std::size_t i = 0; i < counts.size(); ++i) {
        const int is_beyond = std::abs(point[i]) > limits[i] ? 1 : 0;
        counts[i] += is_beyond;
        beyond += is_beyond;
      }
      strained += beyond > 0 ? 1 : 0;
    }
    const auto most = static_cast<std::size_t>(std::ranges::max_element(counts) - counts.begin());
    estimate.at_edge = 3 * strained > 2 * sample.points.size() ? most + 1
                       : beat.is_unseen                        ? counts.size() + 1
                                                               : 0;
  }

  // A beat is an outlier if the beats on neither side explain its interval. A long one may be a true pause.
  void judge_interval(std::size_t place, const PreparedBeat& beat, BeatEstimate& estimate) const {
    estimate.ess = 0;
    for (std::size_t i = 0; i < pool_.islands.size(); ++i)
      estimate.ess += pool_.trace(i, place).effective_size;
    if (std::isnan(beat.interval_ms)) return;
    std::vector<double> shares;
    const double from_later = pool_.directions() > 1 ? pool_.predicted_density(1, place, shares) : 0;
    const double density = pool_.predicted_density(0, place, shares);
    estimate.log_lik = std::log(density);
    LogLikDeviations& deviations = estimate.log_lik_deviations;
    deviations = {};
    for (std::size_t i = 0; i < shares.size(); i += pool_.directions()) {
      deviations[i / pool_.directions() % deviations.size()] +=
          static_cast<float>(shares[i] * (pool_.trace(i, place).density / density - 1));
    }
    // A direction that has just begun finds anything plausible, so the other one judges alone.
    const bool near_an_end =
        pool_.directions() > 1 && std::min(place, pool_.own_place(1, place)) < beats_to_judge;
    const double explained = !near_an_end                        ? std::max(density, from_later)
                             : place < pool_.own_place(1, place) ? from_later
                                                                 : density;
    if (!beat.is_short || beat.outlier_density <= settings_.refined.flag_above * explained) return;
    estimate.flag = BeatFlag::outlier;
    estimate.fast_pathway_probability = missing;
  }

  const Pool& pool_;
  const Settings& settings_;
  const AnyNetwork& network_;
  const smc::Emulator& emulator_;
  std::size_t trajectories_;
  std::size_t dimension_;
};

}  // namespace tawara::avnode::detail
