#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/refined/detail/minute_window.hpp>
#include <tawara/avnode/refined/detail/posterior.hpp>
#include <tawara/avnode/refined/detail/preparer.hpp>
#include <tawara/avnode/refined/detail/sizes.hpp>
#include <tawara/avnode/run/detail/minute_errors.hpp>
#include <tawara/avnode/run/tracker.hpp>

namespace tawara::avnode::detail {

/// Runs the islands over a piece of a record, or over live beats, and reads each beat's posterior off them.
template <std::size_t Dimension, smc::Resampler Resampler>
class RefinedTracker final : public Tracker {
 public:
  [[gnu::cold]] RefinedTracker(const Settings& settings, const TrackingJob& job, const EmulatedHeart& heart,
                               Resampler resampler)
      : settings_(settings),
        job_(job),
        network_(heart.network),
        emulators_(emulators_for(heart, settings, job.cache)),
        model_(settings.refined, settings.coupling_ms, emulators_.timing, job.measured_atria),
        resampler_(std::move(resampler)),
        preparer_(settings, emulators_, network_),
        threads_(settings.threads),
        sizes_(settings),
        pool_(settings.refined, sizes_.lag, 0) {
    if (job.record != nullptr) return;
    if (!settings.particles && settings.precision_ms.value_or(0) > 0)
      sizes_ = {settings, RefinedSizes::for_minutes};
    // A step's beats wait for its last, and are smoothed with its first. Both shorten the lag.
    std::size_t& held = settings_.refined.held_beats;
    held = std::clamp<std::size_t>(sizes_.lag / 4, 1, held);
    pool_.islands.resize(sizes_.islands);
    for (std::size_t i = 0; i < sizes_.islands; ++i) live_.push_back(island(i, sizes_.lag, 0));
  }

  bool step(const Observation& observation, BeatEstimate& /*estimate*/) override {
    beats_.push(preparer_.next(observation.beat, observation.first, observation.atrial_ms));
    return true;
  }

  void smooth(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) override {
    job_.record != nullptr ? smooth_piece(waiting, sink) : smooth_live(waiting.first(count), sink);
  }

 private:
  using OneIsland = Island<Dimension, Resampler>;

  std::unique_ptr<OneIsland> island(std::size_t i, std::size_t lag, std::size_t first_beat) const {
    const std::size_t held = settings_.refined.held_beats;
    return std::make_unique<OneIsland>(
        model_, resampler_, settings_.refined,
        IslandPlan{sizes_.of_island(i), sizes_.draws, 1 + i / pool_.directions() % held, lag,
                   RandomKey(settings_.seed)[i][first_beat].value()});
  }

  void smooth_live(std::span<BeatEstimate> due, const DrawSink& sink) {
    threads_.for_each(live_.size(), [&](std::size_t i) {
      live_[i]->advance([&](std::size_t place) -> const PreparedBeat& { return beats_[place]; }, beats_.end(),
                        smoothed_ + due.size(), pool_.islands[i], [](std::size_t /*beats*/) {});
    });
    read(due, smoothed_, sink);
    smoothed_ += due.size();
    beats_.forget_before(smoothed_);
    for (IslandResults& results : pool_.islands) results.forget_before(smoothed_ - 1);
  }

  // To meet a precision it runs again with more particles. How often is not known, so each run's progress
  // takes a share of what is left.
  void smooth_piece(std::span<BeatEstimate> all, const DrawSink& sink) {
    const auto is_wanted = [&](const BeatEstimate& beat) { return job_.wanted.holds(beat.beat); };
    const auto first = std::ranges::find_if(all, is_wanted);
    const std::span wanted(first, std::find_if_not(first, all.end(), is_wanted));
    const auto place = static_cast<std::size_t>(first - all.begin());
    if (wanted.empty()) return;
    const double precision_ms = settings_.precision_ms.value_or(0);
    const std::size_t limit = sizes_.particles;
    if (precision_ms > 0) sizes_ = {settings_, std::min(limit, RefinedSizes::for_days)};
    for (double done = 0;; done = std::lerp(done, 1.0, 0.5)) {
      const bool is_last = sizes_.particles == limit;
      filter_piece(all.front().beat,
                   [&](double share) { job_.progress(std::lerp(done, 1.0, is_last ? share : share / 2)); });
      if (is_last) break;
      std::vector<BeatEstimate> trial(wanted.begin(), wanted.end());
      read(trial, place, {});
      minute_ = {};
      MinuteErrorTally errors;
      for (const BeatEstimate& beat : trial) errors.add(beat);
      const double excess = errors.error_ms(r_sp) / precision_ms;
      if (!(excess > 1)) break;
      // The error falls with about the 2.5th root of the particles. It is itself noisy, so in small steps the
      // search would stop at a lucky one.
      const double more = static_cast<double>(sizes_.particles) * std::max(4.0, 1.3 * std::pow(excess, 2.5));
      sizes_ = {settings_, static_cast<std::size_t>(std::min(more, static_cast<double>(limit)))};
    }
    read(wanted, place, sink);
  }

  void filter_piece(std::size_t first_beat, const std::function<void(double)>& progress) {
    const std::size_t count = beats_.end();
    const std::size_t lag = std::max(sizes_.lag, settings_.refined.record_lag);
    pool_ = {settings_.refined, lag, count};
    pool_.islands.resize(sizes_.islands);
    std::mutex reporting;
    std::size_t done = 0;
    threads_.for_each(sizes_.islands, [&](std::size_t i) {
      island(i, lag, first_beat)
          ->advance(
              [&](std::size_t place) -> const PreparedBeat& { return beats_[pool_.own_place(i, place)]; },
              count, count, pool_.islands[i],
              [&](std::size_t beats) {
                const std::lock_guard lock(reporting);
                progress(static_cast<double>(done += beats) /
                         static_cast<double>(count * sizes_.islands + 1));
              });
    });
  }

  // A few beats at a time, so that their draws take little memory.
  void read(std::span<BeatEstimate> estimates, std::size_t first_place, const DrawSink& sink) {
    const PosteriorReader reader(pool_, settings_, network_, emulators_.properties, sizes_.drawn());
    const std::size_t kept = sink ? std::min(sizes_.trajectories, job_.draws_read) : 0;
    for (std::size_t first = 0; first < estimates.size(); first += beats_read_at_once) {
      std::vector<BeatPosterior> posteriors(std::min(beats_read_at_once, estimates.size() - first));
      threads_.for_each(posteriors.size(), [&](std::size_t k) {
        const std::size_t place = first_place + first + k;
        posteriors[k] = reader.read(place, beats_[place], kept, estimates[first + k]);
      });
      for (std::size_t k = 0; k < posteriors.size(); ++k) {
        BeatEstimate& estimate = estimates[first + k];
        estimate.particles = sizes_.particles;
        minute_.add(std::move(posteriors[k].deviations), estimate);
        if (sink)
          sink({estimate.beat, posteriors[k].properties, posteriors[k].parameters, posteriors[k].coupling});
      }
    }
  }

  Settings settings_;
  TrackingJob job_;
  AnyNetwork network_;
  Emulators emulators_;
  RefinedModel<Dimension> model_;
  Resampler resampler_;
  BeatPreparer preparer_;
  Threads threads_;
  RefinedSizes sizes_;
  Pool pool_;
  Recent<PreparedBeat> beats_;
  MinuteWindow minute_;
  std::vector<std::unique_ptr<OneIsland>> live_;
  std::size_t smoothed_ = 0;  // of the live beats
};

}  // namespace tawara::avnode::detail
