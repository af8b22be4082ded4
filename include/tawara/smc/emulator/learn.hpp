#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <type_traits>
#include <vector>

#include <tawara/core/detail/adam.hpp>
#include <tawara/smc/emulator/detail/gradient.hpp>
#include <tawara/smc/emulator/detail/scoring.hpp>
#include <tawara/smc/emulator/file.hpp>

namespace tawara::smc {

/// How learn_emulator() trains. The time grows with `simulations` times `passes`.
struct EmulatorSettings {
  EmulatorShape shape{};
  std::size_t simulations = 50'000;  ///< runs of the simulator, each with its own parameters
  std::size_t passes = 8;            ///< how often a run is learnt from, on average
  std::size_t batch = 256;           ///< runs in a step of the optimiser
  double learning_rate = 0.01;       ///< at its peak
  std::uint64_t seed = 1;
  std::size_t threads = 0;  ///< 0 means one for each core; the result is the same on any number
  std::function<void(double)> progress{};  ///< gets the share that is done, and may throw to end the work
};

/// `prior(Random<double>&)` draws the parameters, as a std::array or std::vector of double.
template <class P>
concept EmulatorPrior = requires(const P& prior, Random<double>& random) {
  { prior(random) } -> std::convertible_to<std::span<const double>>;
};

/// `simulator(parameters, Random<double>&, Examples&)` runs once, and adds any number of examples.
template <class S, class P>
concept EmulatorSimulator = std::invocable<const S&, const std::invoke_result_t<const P&, Random<double>&>&,
                                           Random<double>&, Examples&>;

namespace detail {

/// Simulates as it goes, and learns from the latest runs, so that its memory does not grow with their number.
class EmulatorTrainer {
 public:
  using Simulate = std::function<void(Random<double>&, Examples&)>;

  [[gnu::cold]] EmulatorTrainer(Simulate simulate, const EmulatorSettings& settings)
      : simulate_(std::move(simulate)), settings_(settings), threads_(settings.threads), key_(settings.seed) {
    using tawara::detail::require_setting;
    require_setting(settings.simulations >= 1000 && settings.simulations <= 1'000'000'000,
                    "an emulator takes 1000 to 1000000000 simulations, not ", settings.simulations);
    require_setting(settings.passes >= 1 && settings.passes <= 1000,
                    "an emulator takes 1 to 1000 passes, not ", settings.passes);
    require_setting(settings.batch >= 1 && settings.batch <= 100'000,
                    "an emulator's batch must be 1 to 100000 runs, not ", settings.batch);
    require_setting(settings.learning_rate > 0 && settings.learning_rate <= 1,
                    "an emulator's learning rate must lie above 0 and at most at 1, not ",
                    settings.learning_rate);
  }

  Emulator run() {
    const std::size_t parts = pieces_of(settings_.simulations, runs_in_part);
    const std::size_t steps = pieces_of(settings_.simulations * settings_.passes, settings_.batch);
    simulate_up_to(std::min(parts, 2 * parts_at_once));
    EmulatorData data = untrained();
    tawara::detail::Adam adam(data.weights.size(), weight_decay);
    for (std::size_t step = 0; step < steps; ++step) {
      const double done = static_cast<double>(step) / static_cast<double>(steps);
      if (settings_.progress) settings_.progress(done);
      if (made_ * steps <= step * parts) simulate_up_to(std::min(parts, made_ + parts_at_once));
      const double rate = settings_.learning_rate * std::min(done / warm_up_share + 0.01, 1 - done);
      adam.step(data.weights, gradient_at(data, key_[1][step]), static_cast<float>(rate));
    }
    for (float& weight : data.weights) weight = std::round(weight / weight_unit) * weight_unit;
    pool_.clear();
    pool_.resize(parts_at_once);
    threads_.for_each(pool_.size(), [&](std::size_t i) { pool_[i] = simulated(key_[2][i]); });
    check_widths(data);
    data.fit = fit_to(Emulator(data), pool_);
    if (settings_.progress) settings_.progress(1);
    return Emulator(std::move(data));
  }

 private:
  static constexpr std::size_t runs_in_part = 256;
  static constexpr std::size_t parts_at_once = 16;
  static constexpr std::size_t most_parts = 128;
  static constexpr double warm_up_share = 0.03;
  static constexpr float weight_decay = 0.003F;

  Examples simulated(RandomKey key) const {
    Examples part;
    Random<double> random(key);
    for (std::size_t run = 0; run < runs_in_part; ++run) simulate_(random, part);
    return part;
  }

  void simulate_up_to(std::size_t parts) {
    pool_.resize(std::min(parts, most_parts));
    threads_.for_each(parts - made_, [&](std::size_t i) {
      pool_[(made_ + i) % most_parts] = simulated(key_[0][made_ + i]);
    });
    made_ = parts;
  }

  void check_widths(const EmulatorData& data) const {
    for (const Examples& part : pool_) {
      const auto fits = [](const Examples::Table& table, const std::vector<Spread>& spreads) {
        return table.rows == 0 || table.width == spreads.size();
      };
      if (!fits(part.parameters(), data.parameters) || !fits(part.context(), data.context) ||
          !fits(part.outputs(), data.outputs))
        throw InputError(
            "the simulations differ in their numbers of parameters, values of context or outputs");
    }
  }

  [[gnu::cold]] EmulatorData untrained() const {
    std::vector<Spread> parameters = spreads_in(pool_, &Examples::parameters);
    std::vector<Spread> context = spreads_in(pool_, &Examples::context);
    std::vector<Spread> outputs = spreads_in(pool_, &Examples::outputs);
    const EmulatorLayout layout(settings_.shape, parameters.size(), context.size(), outputs.size());
    std::vector<float> weights(layout.weights);
    Random<float> random(key_[3]);
    const auto scatter = [&](const EmulatorLayout::Layer& layer, float gain) {
      for (std::size_t i = 0; i < layer.inputs * layer.outputs; ++i)
        weights[layer.first + i] = gain * random.normal() / std::sqrt(static_cast<float>(layer.inputs));
    };
    for (const auto* layers : {&layout.trunk, &layout.head}) {
      for (const EmulatorLayout::Layer& layer : *layers)
        scatter(layer, &layer == &layers->back() ? 0.2F : 1.4F);
    }
    scatter(layout.of_context, 1);
    // Components that start apart stay apart.
    const std::size_t components = layout.shape.components;
    float* const biases = &weights[layout.weights - layout.last_width()];
    for (std::size_t i = 0; i < layout.outputs * components; ++i) {
      biases[i / components * layout.per_output() + 2 + 3 * (i % components)] =
          static_cast<float>(2 * (i % components) + 1) / static_cast<float>(components) - 1;
    }
    return {layout, std::move(parameters), std::move(context), std::move(outputs), std::move(weights)};
  }

  // The shares are summed in order, whichever threads worked them out. A gradient far above the usual is cut
  // down, as one freak example would otherwise undo many steps.
  std::span<const float> gradient_at(const EmulatorData& data, RandomKey key) {
    check_widths(data);
    const std::size_t runs_in_share =
        std::min<std::size_t>(2 * pieces_of(settings_.batch, 8), 64);  // always even
    shares_.resize(pieces_of(settings_.batch, runs_in_share));
    threads_.for_each(shares_.size(), [&](std::size_t share) {
      Random<double> random(key[share]);
      std::vector<SimulatedRun> runs(runs_in_share);
      for (SimulatedRun& run : runs) run = {&pool_[random.below(pool_.size())], random.below(runs_in_part)};
      shares_[share].find(data, runs);
    });
    std::vector<float>& sum = shares_[0].sum;
    constexpr std::size_t run = EmulatorShape::width_step;  // divides their number, so these loops vectorise
    std::array<float, run> squares{};
    for (std::size_t first = 0; first < sum.size(); first += run) {
      std::array<float, run> total{};
      for (const EmulatorGradient& share : shares_) {
        for (std::size_t i = 0; i < run; ++i) total[i] += share.sum[first + i];
      }
      for (std::size_t i = 0; i < run; ++i) squares[i] += total[i] * total[i];
      std::ranges::copy(total, &sum[first]);
    }
    const float norm = std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0F));
    const float kept = usual_norm_ > 0 ? std::min(norm, 2 * usual_norm_) : norm;
    usual_norm_ = usual_norm_ > 0 ? std::lerp(usual_norm_, kept, 0.05F) : norm;
    for (std::size_t i = 0; kept < norm && i < sum.size(); ++i) sum[i] *= kept / norm;
    return sum;
  }

  Simulate simulate_;
  EmulatorSettings settings_;
  Threads threads_;
  RandomKey key_;
  std::vector<Examples> pool_;
  std::size_t made_ = 0;
  std::vector<EmulatorGradient> shares_;
  float usual_norm_ = 0;
};

}  // namespace detail

/// Learns the density of a simulator's outputs, for parameters from the prior. It calls both from many
/// threads at once. Throws SettingError, or InputError for examples that cannot be used.
template <EmulatorPrior Prior, EmulatorSimulator<Prior> Simulator>
Emulator learn_emulator(const Prior& prior, const Simulator& simulator,
                        const EmulatorSettings& settings = {}) {
  const auto simulate = [&](Random<double>& random, Examples& examples) {
    const auto parameters = prior(random);
    examples.begin_run(parameters);
    simulator(parameters, random, examples);
  };
  return detail::EmulatorTrainer(simulate, settings).run();
}

}  // namespace tawara::smc
