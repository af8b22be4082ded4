#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <utility>

#include <tawara/avnode/method.hpp>
#include <tawara/avnode/paper/detail/coupling_rule.hpp>
#include <tawara/avnode/paper/detail/summarise.hpp>
#include <tawara/smc/filter.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::avnode::detail {

/// Lets the filters of all segments share one pool.
struct BorrowedThreads {
  Threads* threads;

  template <class Task>
  void for_each(std::size_t count, const Task& task) const {
    threads->for_each(count, task);
  }
};

/// Starts each segment from the prior, and keeps nothing between them.
template <class Model, smc::Kernel Kernel, smc::Resampler Resampler, class Sampler>
class PaperTracker final : public Tracker {
  using Filter = smc::Filter<Model, Kernel, Resampler, smc::Blocks<float>, smc::KeepWindow, BorrowedThreads>;
  using Draw = typename Model::RecordType;

 public:
  /// `sizes` are the filter's, but for its seed.
  PaperTracker(Model model, Kernel kernel, Resampler resampler, Sampler sampler, const smc::Settings& sizes,
               std::size_t trajectories, const TrackingJob& job)
      : model_(std::move(model)),
        kernel_(std::move(kernel)),
        resampler_(std::move(resampler)),
        sampler_(std::move(sampler)),
        sizes_(sizes),
        trajectories_(trajectories),
        window_(job.window),
        coupling_(model_.settings(), job.record),
        threads_(model_.settings().threads) {}

  bool step(const Observation& given, BeatEstimate& estimate) override {
    Observation observation = given;
    observation.coupling_ms = estimate.given_coupling_ms = coupling_.period_ms(given, estimate.flag);
    if (observation.first) {
      const double time_ms = observation.beat.time_ms;
      const double start_ms = time_ms - model_.settings().paper.lead_in_ms;
      observation.previous_ms = time_ms > 0 ? std::max(0.0, start_ms) : start_ms;
      sizes_.seed = RandomKey(model_.settings().seed)[observation.number].value();
      filter_.reset();
      filter_ = std::make_unique<Filter>(model_, sizes_, kernel_, resampler_, smc::Blocks<float>{},
                                         smc::KeepWindow{window_}, BorrowedThreads{&threads_});
    }
    try {
      const smc::StepReport& report = filter_->step(observation);
      estimate.log_lik = report.log_likelihood;
      estimate.ess = report.effective_size;
      estimate.particles = sizes_.particles;
      return true;
    } catch (const smc::ZeroWeights&) {
      return false;  // the steps before can still be smoothed
    }
  }

  void smooth(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) override {
    const std::size_t first = filter_->steps() - waiting.size();
    Buffer<Draw> draws(count * trajectories_);
    const auto of_beat = [&](std::size_t k) {
      return std::span(draws).subspan(k * trajectories_, trajectories_);
    };
    const auto copy = [&](std::size_t step, std::span<const smc::Index> places) {
      if (step >= first + count) return;
      const auto& records = filter_->history()[step].records;
      std::ranges::transform(places, of_beat(step - first).begin(), [&](smc::Index i) { return records[i]; });
    };
    sampler_(
        [&](const auto& sampler) { smc::sample_backward(*filter_, sampler, trajectories_, first, copy); });
    threads_.for_each(count, [&](std::size_t k) { summarise_beat<Draw>(of_beat(k), model_, waiting[k]); });
    for (std::size_t k = 0; sink && k < count; ++k)
      hand_over<Draw>(of_beat(k), model_, waiting[k].beat, sink);
  }

 private:
  Model model_;
  Kernel kernel_;
  Resampler resampler_;
  Sampler sampler_;  // calls its argument with a backward sampler
  smc::Settings sizes_;
  std::size_t trajectories_;
  std::size_t window_;
  CouplingRule coupling_;
  Threads threads_;
  std::unique_ptr<Filter> filter_;
};

}  // namespace tawara::avnode::detail
