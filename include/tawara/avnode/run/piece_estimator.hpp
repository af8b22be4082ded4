#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/precision.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/detail/driver.hpp>
#include <tawara/avnode/run/detail/memory.hpp>
#include <tawara/avnode/run/pieces.hpp>

namespace tawara::avnode {

/// Estimates any piece of a record, in memory that does not depend on the record's length. The beats and
/// activations must outlive it. Several threads may call `run` at once.
class PieceEstimator {
 public:
  /// As `estimate`, it throws InputError or SettingError before any work. `options.progress` is not used.
  PieceEstimator(std::span<const Beat> beats, std::span<const double> atrial_ms, const Recipe& recipe,
                 const RunOptions& options = {})
      : recipe_(recipe),
        planner_(beats, atrial_ms, recipe.settings(), recipe.habits().coupling, options.episodes),
        pieces_(cut_into_pieces(beats.size(), recipe.settings(), options.pieces)),
        warm_up_(options.pieces.warm_up) {
    if (atrial_ms.empty() &&
        std::ranges::all_of(beats, [](const Beat& beat) { return std::isnan(beat.fwave_mean_ms); })) {
      throw InputError(
          "the beats have no f-wave features (fwave_mean_ms, fwave_sd_ms, sqi), and there are no atrial "
          "activations");
    }
    detail::check_memory(recipe.settings(), !atrial_ms.empty(), beats.size(), recipe.network());
  }

  /// With the recipe that the settings name.
  template <class = void>
  PieceEstimator(std::span<const Beat> beats, std::span<const double> atrial_ms,
                 const Settings& settings = {}, const RunOptions& options = {})
      : PieceEstimator(beats, atrial_ms, recipe_for(settings), options) {}

  const std::vector<Piece>& pieces() const { return pieces_; }

  /// `progress` hears the share of this piece that is done, and may throw to end it. Where a precision is to
  /// be met, a `sink` costs one more run, as only the last one's draws count.
  PieceEstimates run(std::size_t index, const DrawSink& sink = {},
                     const std::function<void(double)>& progress = {}) const {
    const Piece piece = pieces_.at(index);
    Settings settings = recipe_.settings();
    settings.precision_ms = precision_of(settings);  // it would change with the size
    double done = 0;
    // How many runs will come is not known, so each takes a share of what is left.
    const auto run_with = [&](std::size_t particles, const DrawSink& own_sink, double share,
                              const GoesOn& goes_on) {
      Settings sized = settings;
      sized.particles = particles;
      const double from = done;
      return run_once(piece, recipe_.with(sized), own_sink, goes_on, [&](double part) {
        done = std::lerp(from, 1.0, share * part);
        if (progress) progress(done);
      });
    };
    std::size_t particles = detail::first_size(piece.size(), settings);
    while (particles < settings.particles) {
      detail::MinuteErrorTally errors;
      PieceEstimates result = run_with(particles, {}, sink ? 0.45 : 0.8, [&](const BeatEstimate& beat) {
        errors.add(beat);
        return !detail::will_miss(errors, settings);
      });
      if (const auto more = detail::next_size(particles, errors.error_ms(r_sp), settings)) {
        particles = *more;
      } else if (sink) {
        break;
      } else {
        if (progress) progress(1);
        return result;
      }
    }
    return run_with(particles, sink, 1, [](const BeatEstimate& /*beat*/) { return true; });
  }

 private:
  /// Hears each of the piece's beats. If it returns false, the run ends there.
  using GoesOn = std::function<bool(const BeatEstimate&)>;

  PieceEstimates run_once(const Piece& piece, const Recipe& recipe, const DrawSink& sink,
                          const GoesOn& goes_on, const std::function<void(double)>& progress) const {
    const std::size_t first = piece.first - std::min(piece.first, warm_up_);
    const std::size_t last = std::min(piece.last + recipe_.lag(), planner_.size());
    const auto plan = planner_.plan(first, last);
    const auto owns = [&](std::size_t beat) { return beat > piece.first && beat <= piece.last; };

    PieceEstimates result;
    result.beats.reserve(piece.size());
    std::size_t segment_before = 0;
    const auto keep = [&](const std::vector<BeatEstimate>& ready) {
      for (const BeatEstimate& beat : ready) {
        if (beat.beat == piece.first) segment_before = beat.segment;
        if (!owns(beat.beat)) continue;
        result.beats.push_back(beat);
        result.coupling_ms.push_back(plan[beat.beat - 1 - first].coupling_ms);
        if (!goes_on(beat)) return false;
      }
      return true;
    };
    const DrawSink own_draws = [&](const BeatDraws& draws) {
      if (owns(draws.beat)) sink(draws);
    };
    const std::span<const double> atrial_ms = planner_.atrial_ms();
    detail::Driver driver(
        recipe, {.measured_atria = !atrial_ms.empty(), .record = &planner_, .first = first, .last = last},
        recipe_.habits().hop, sink ? own_draws : nullptr);
    for (std::size_t i = 0; i < plan.size(); ++i) {
      if (!keep(driver.push(plan[i], atrial_ms))) return result;
      progress(static_cast<double>(i + 1) / static_cast<double>(plan.size()));
    }
    keep(driver.finish());
    result.continues_segment = segment_before != 0 && segment_before == result.beats.front().segment;
    return result;
  }

  Recipe recipe_;
  detail::Planner planner_;
  std::vector<Piece> pieces_;
  std::size_t warm_up_;
};

}  // namespace tawara::avnode
