#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <numbers>
#include <span>
#include <vector>

#include <tawara/avnode/ecg_model.hpp>
#include <tawara/avnode/egm_model.hpp>
#include <tawara/avnode/refined_model.hpp>
#include <tawara/smc/ensemble.hpp>
#include <tawara/smc/filter.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/smoothers/exact.hpp>
#include <tawara/smc/smoothers/grid.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::avnode::detail {

/// One unbroken run of a filter, whichever model it has.
class Segment {
 public:
  using Visit = std::function<void(std::size_t step, std::span<const Record> draws)>;

  Segment() = default;
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;
  virtual ~Segment() = default;

  virtual const ModelBase& model() const = 0;
  virtual std::size_t steps() const = 0;
  /// Throws smc::ZeroWeights if no particle explains the beat. The steps before can still be smoothed.
  virtual smc::StepReport step(const Observation& observation) = 0;
  /// Smooths back from the latest step, and visits the steps of [first, last) in order.
  virtual void smooth(std::size_t first, std::size_t last, const Visit& visit) = 0;
};

/// A segment's pool works either across its islands or within each; the other gets none.
struct SharedThreads {
  Threads* threads;

  template <class Task>
  void for_each(std::size_t count, const Task& task) const {
    threads != nullptr ? threads->for_each(count, task) : Serial{}.for_each(count, task);
  }
};

template <class Model, smc::Kernel Kernel>
class SegmentOf final : public Segment {
  using Storage = smc::Blocks<float>;
  using Filter = smc::Filter<Model, Kernel, Storage, smc::KeepWindow, SharedThreads>;

 public:
  /// One particle in `copies` is resampled.
  SegmentOf(const Settings& settings, const Kernel& kernel, std::uint64_t seed, std::size_t window,
            std::size_t islands, std::size_t copies)
      : threads_(settings.threads),
        across_islands_(islands >= threads_.size()),
        islands_(islands,
                 [&](std::size_t island) {
                   const std::size_t particles = (settings.particles + island) / islands;
                   const smc::Settings sizes{
                       .particles = particles,
                       .seed = seed + island,
                       .survivors = particles / copies,
                       .kernel_at_first_step = std::same_as<Model, EcgModel>};  // Algorithm 2
                   return Filter(Model(settings), sizes, kernel, Storage{}, smc::KeepWindow{window},
                                 SharedThreads{across_islands_ ? nullptr : &threads_});
                 },
                 {settings.refined.island_trust, settings.refined.island_memory}) {}

  const ModelBase& model() const override { return islands_.members().back().model(); }
  std::size_t steps() const override { return steps_; }
  smc::StepReport step(const Observation& observation) override {
    const smc::StepReport report = islands_.step(observation, across());
    ++steps_;
    return report;
  }

  void smooth(std::size_t first, std::size_t last, const Visit& visit) override {
    const std::size_t count = model().settings().trajectories;
    const std::span<Filter> islands = islands_.members();
    Buffer<Record> draws((last - first) * count);
    const std::vector<std::vector<std::size_t>> paths_of = share_out(count);
    across().for_each(islands.size(), [&](std::size_t island) {
      const std::vector<std::size_t>& paths = paths_of[island];
      if (paths.empty()) return;
      sample(islands[island], paths.size(), first, [&](std::size_t step, std::span<const smc::Index> places) {
        if (step >= last) return;
        const auto& records = islands[island].history()[step].records;
        for (std::size_t i = 0; i < paths.size(); ++i)
          draws[(step - first) * count + paths[i]] = records[places[i]];
      });
    });
    for (std::size_t step = first; step < last; ++step)
      visit(step, std::span(draws).subspan((step - first) * count, count));
  }

 private:
  // Which paths each island draws. Stepping by the golden ratio makes any few paths in a row a fair sample.
  std::vector<std::vector<std::size_t>> share_out(std::size_t count) const {
    const smc::Weights weights = islands_.weights();
    std::vector<std::vector<std::size_t>> paths_of(weights.size());
    for (std::size_t path = 0; path < count; ++path) {
      double rest = std::fmod(0.5 + static_cast<double>(path) * std::numbers::phi, 1.0);
      std::size_t island = 0;
      while (island + 1 < weights.size() && (rest -= weights[island]) >= 0) ++island;
      paths_of[island].push_back(path);
    }
    return paths_of;
  }

  SharedThreads across() { return {across_islands_ ? &threads_ : nullptr}; }

  template <class Collect>
  void sample(Filter& filter, std::size_t count, std::size_t first, const Collect& collect) const {
    if constexpr (smc::KernelWithDensity<Kernel>) {
      const Smoother smoother = model().settings().smoother;
      if (smoother == Smoother::grid)
        return smc::sample_backward(filter, smc::GridBackward{}, count, first, collect);
      if (smoother == Smoother::exact)
        return smc::sample_backward(filter, smc::ExactBackward{}, count, first, collect);
    }
    smc::sample_backward(filter, smc::Genealogy{}, count, first, collect);
  }

  Threads threads_;
  bool across_islands_;
  smc::Ensemble<Filter> islands_;
  std::size_t steps_ = 0;
};

inline std::unique_ptr<Segment> start_segment(Settings settings, bool measured_atria, std::uint64_t seed,
                                              std::size_t window) {
  if (settings.method == Method::refined) {
    if (!measured_atria) settings = for_drawn_atria(settings);
    // Larger islands give smaller errors and more of them truer intervals, so both grow with the particles.
    const auto balanced = static_cast<std::size_t>(std::sqrt(static_cast<double>(settings.particles) / 1000));
    const std::size_t islands = std::clamp<std::size_t>(balanced, 1, settings.refined.islands);
    return std::make_unique<SegmentOf<RefinedModel, RefinedKernel>>(settings, refined_kernel(settings), seed,
                                                                    window, islands, 1);
  }
  if (measured_atria)
    return std::make_unique<SegmentOf<EgmModel, PaperKernel>>(settings, paper_kernel(settings), seed, window,
                                                              1, 1);
  return std::make_unique<SegmentOf<EcgModel, PaperKernel>>(settings, paper_kernel(settings), seed, window, 1,
                                                            settings.atrial.copies);
}

}  // namespace tawara::avnode::detail
