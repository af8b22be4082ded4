#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include <tawara/avnode/atria.hpp>
#include <tawara/avnode/refined/prior.hpp>

namespace tawara::avnode {

/// The simulator that the default method's emulators learn from: the network, with drawn atrial activations,
/// and parameters that scatter from beat to beat.
class BeatingHeart {
 public:
  static constexpr double atrial_correlation = 0.15;  ///< between one interval and the next
  static constexpr double least_atrial_interval_ms = 50;

  /// At rest at time 0. `random` must outlive it. Without `atria`, their intervals are normal.
  BeatingHeart(const AnyNetwork& network, Random<double>& random, AnyAtria atria = {})
      : network_(0, network), random_(random), atria_(std::move(atria)) {}

  /// Runs until the coupling node conducts, and returns that impulse. Nothing if none comes within
  /// `limit_ms`, or if waves multiply without end.
  std::optional<Impulse> next(const Heart& heart, double limit_ms) {
    constexpr std::size_t most_conductions = 3000;
    constexpr std::size_t most_pending = 200;
    Coupling coupling{heart.coupling_ms};
    parameters_ = heart.parameters;
    heart.variation.apply(parameters_, coupling.refractory_period_ms, random_);
    if (atria_) own_intervals_ = atria_(fwaves_of(heart.variation), random_);
    conductions_.clear();
    for (const double end_ms = now_ms_ + limit_ms; now_ms_ < end_ms &&
                                                   conductions_.size() < most_conductions &&
                                                   network_.pending.size() < most_pending;) {
      if (arrival_ms_ <= network_.next_time_ms()) {
        network_.stimulate(now_ms_ = arrival_ms_, parameters_, heart.variation.entry, random_);
        draw_activation(heart);
      } else if (const auto cause = network_.deliver(parameters_, coupling, conductions_)) {
        now_ms_ = cause->time_ms;
        return cause;
      }
    }
    return std::nullopt;
  }

  /// Since the beat before.
  std::span<const Conduction> conductions() const { return conductions_; }
  /// The activations so far and the next one, as a catheter sees them.
  std::span<const double> atrial_ms() const { return atrial_ms_; }
  /// The place in atrial_ms() of the activation that an impulse stems from.
  std::size_t activation_of(const Impulse& impulse) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(arrivals_ms_, impulse.atrial_time_ms) -
                                    arrivals_ms_.begin());
  }

 private:
  void draw_activation(const Heart& heart) {
    deviation_ = detail::correlated_with(deviation_, atrial_correlation, random_);
    const double interval_ms =
        atria_ ? own_intervals_(random_)
               : heart.variation.atrial_interval_ms * (1 + heart.variation.atrial_variation * deviation_);
    atrial_ms_.push_back(atrial_ms_.back() + std::max(least_atrial_interval_ms, interval_ms));
    const double offset_ms =
        heart.latency_ms + (heart.jitter_ms > 0 ? heart.jitter_ms * random_.normal() : 0);
    arrivals_ms_.push_back(arrival_ms_ = std::max(arrival_ms_ + 1, atrial_ms_.back() + offset_ms));
  }

  BasicNetwork<AnyNetwork> network_;
  Random<double>& random_;
  AnyAtria atria_;
  DrawInterval own_intervals_;
  std::vector<double> parameters_;
  std::vector<Conduction> conductions_;
  std::vector<double> atrial_ms_{0};
  std::vector<double> arrivals_ms_{0};  // of the same activations at the node
  double arrival_ms_ = 0;
  double now_ms_ = 0;
  double deviation_ = 0;
};

}  // namespace tawara::avnode
