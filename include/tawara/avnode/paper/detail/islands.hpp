#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include <tawara/avnode/paper/detail/summarise.hpp>
#include <tawara/smc/ensemble.hpp>
#include <tawara/smc/filter.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace tawara::avnode::detail {

/// A pool works either across the islands or within each; the other gets none.
struct SharedThreads {
  Threads* threads;

  template <class Task>
  void for_each(std::size_t count, const Task& task) const {
    threads != nullptr ? threads->for_each(count, task) : Serial{}.for_each(count, task);
  }
};

struct IslandSizes {
  std::size_t particles = 0;  // of all islands
  std::size_t islands = 1;
  std::size_t copies = 1;  // one particle in so many is resampled
  std::size_t window = 1;
  bool kernel_at_first_step = false;
};

/// One unbroken run of independent filters, whose draws are pooled.
template <class Model, smc::Kernel Kernel, smc::Resampler Resampler>
class Islands {
  using Storage = smc::Blocks<float>;
  using Filter = smc::Filter<Model, Kernel, Resampler, Storage, smc::KeepWindow, SharedThreads>;
  using Draw = typename Model::RecordType;

 public:
  /// `model_of(island)` gives each one's model. `threads` must outlive them.
  template <std::invocable<std::size_t> ModelOf>
  Islands(const ModelOf& model_of, const Kernel& kernel, const Resampler& resampler, const IslandSizes& sizes,
          smc::Favour favour, std::uint64_t seed, Threads& threads)
      : across_{sizes.islands >= threads.size() ? &threads : nullptr},
        filters_(
            sizes.islands,
            [&](std::size_t island) {
              const std::size_t particles = (sizes.particles + island) / sizes.islands;
              const smc::Settings own{.particles = particles,
                                      .seed = seed + island,
                                      .survivors = particles / sizes.copies,
                                      .kernel_at_first_step = sizes.kernel_at_first_step};
              return Filter(model_of(island), own, kernel, resampler, Storage{},
                            smc::KeepWindow{sizes.window},
                            SharedThreads{across_.threads != nullptr ? nullptr : &threads});
            },
            favour) {}

  template <class Seen>
  smc::StepReport step(const Seen& observation) {
    const smc::StepReport report = filters_.step(observation, across_);
    ++steps_;
    return report;
  }

  /// Does Tracker::settle. After each beat's summary, `describe(estimate, draws, island_of, model)` gets its
  /// draws and the island of each.
  /// `smooth(filter, count, first_step, visit)` is smc::sample_backward with some sampler.
  template <class Smooth, class Describe>
  void settle(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink, const Smooth& smooth,
              const Describe& describe) {
    const std::span<Filter> filters = filters_.members();
    const Model& model = filters.back().model();
    const std::size_t trajectories = model.settings().trajectories;
    const std::size_t first = steps_ - waiting.size();
    const std::vector<std::size_t> island_of = share_out(trajectories);
    std::vector<std::vector<std::size_t>> paths_of(filters.size());
    for (std::size_t path = 0; path < trajectories; ++path) paths_of[island_of[path]].push_back(path);

    Buffer<Draw> draws(count * trajectories);
    across_.for_each(filters.size(), [&](std::size_t island) {
      const std::vector<std::size_t>& paths = paths_of[island];
      if (paths.empty()) return;
      smooth(filters[island], paths.size(), first, [&](std::size_t step, std::span<const smc::Index> places) {
        if (step >= first + count) return;
        const auto& records = filters[island].history()[step].records;
        for (std::size_t i = 0; i < paths.size(); ++i)
          draws[(step - first) * trajectories + paths[i]] = records[places[i]];
      });
    });
    const auto of_beat = [&](std::size_t k) {
      return std::span<const Draw>(draws).subspan(k * trajectories, trajectories);
    };
    across_.for_each(count, [&](std::size_t k) { summarise_beat(of_beat(k), model, waiting[k]); });
    for (std::size_t k = 0; k < count; ++k) {
      describe(waiting[k], of_beat(k), std::span<const std::size_t>(island_of), model);
      if (sink) hand_over(of_beat(k), model, waiting[k].beat, sink);
    }
  }

 private:
  // Stepping by the golden ratio makes any few paths in a row a fair sample.
  std::vector<std::size_t> share_out(std::size_t trajectories) const {
    const smc::Weights weights = filters_.weights();
    std::vector<double> ends(weights.size());
    for (std::size_t i = 0; i < ends.size(); ++i) ends[i] = (i > 0 ? ends[i - 1] : 0) + weights[i];
    std::vector<std::size_t> island_of(trajectories);
    for (std::size_t path = 0; path < trajectories; ++path) {
      const double place = 0.5 + static_cast<double>(path) * std::numbers::phi;
      const auto end = std::upper_bound(ends.begin(), ends.end() - 1, place - std::floor(place));
      island_of[path] = static_cast<std::size_t>(end - ends.begin());
    }
    return island_of;
  }

  SharedThreads across_;
  smc::Ensemble<Filter> filters_;
  std::size_t steps_ = 0;
};

}  // namespace tawara::avnode::detail
