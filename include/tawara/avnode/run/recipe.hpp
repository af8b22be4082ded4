#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/avnode/network/fingerprint.hpp>
#include <tawara/avnode/run/detail/prior_summary.hpp>
#include <tawara/core/detail/memo.hpp>

namespace tawara::avnode {

/// A method with its network and its settings. paper(), refined() and recipe_for() in recipes.hpp make the
/// built-in ones. Copies are cheap, and threads may share one.
class Recipe {
 public:
  /// Throws SettingError. `settings.method` is not heeded.
  template <EstimationMethod M>
  explicit Recipe(const M& method, const Settings& settings = {})
      : method_(std::make_shared<const detail::HeldMethod<M>>(method)), network_(method.network()) {
    take(settings);
    check_extras();
  }

  /// As they were stated.
  const Settings& settings() const { return settings_; }
  /// With the sizes that hold.
  const MethodTraits& traits() const { return traits_; }

  /// The same method and parts with other sizes, seed or constants.
  Recipe with(Settings settings) const {
    settings.method = settings_.method;
    Recipe other = *this;
    other.take(settings);
    return other;
  }

  std::string_view name() const { return traits_.name; }
  /// Which value stands for a beat's posterior.
  PointEstimate point_estimate() const { return traits_.point; }
  /// Each beat is smoothed with at least this many later ones.
  std::size_t lag() const { return traits_.lag; }

  const AnyNetwork& network() const { return network_; }
  std::size_t nodes_per_pathway() const { return network_.nodes; }
  /// Whether the network does anything otherwise than the published one.
  bool has_own_network() const { return fingerprint(network_) != fingerprint(AnyNetwork()); }

  /// The twelve, then the network's extras.
  std::vector<std::string> parameter_names() const {
    std::vector<std::string> names(avnode::parameter_names.begin(), avnode::parameter_names.end());
    for (const Extra& extra : network_.extras) names.emplace_back(extra.name);
    return names;
  }

  /// Does ahead of a run whatever slow work the method would otherwise do, silently, at its first beat.
  /// `progress` gets the share that is done, and is not called if there is nothing to do.
  void prepare(bool measured_atria, const Cache& cache, const std::function<void(double)>& progress) const {
    method_->prepare(settings_, measured_atria, cache, progress);
  }

  /// The network's parameters, and then the coupling period.
  std::vector<double> draw_from_prior(Random<float>& random) const {
    return method_->draw_from_prior(settings_, random);
  }

  /// Atrial intervals as the method takes them to be before this beat, which has f-wave features.
  DrawInterval atrial_intervals(const Beat& beat, Random<double>& random) const {
    return method_->atrial_intervals(settings_, beat, random);
  }

  /// avnode::pace on its network.
  template <class Published = PublishedNetwork>
  std::vector<PacedNode> pace(std::span<const std::vector<double>> draws,
                              const PacingProtocol& protocol = {}) const {
    auto own = method_->pace(draws, protocol);
    return own ? std::move(*own) : avnode::pace(Published{}, draws, protocol);
  }

  /// The properties before any beat is weighed. Copies of a recipe work this out once, and the next too.
  const PerProperty<PropertySummary>& prior_properties() const {
    return prior_->properties.get(0, [&] { return detail::summarise_prior(*method_, settings_, network_); });
  }

  /// 100 nodes from the prior, paced.
  template <class Published = PublishedNetwork>
  const std::vector<PacedNode>& paced_prior(const PacingProtocol& protocol) const {
    check(protocol);
    return prior_->paced.get(protocol.basic_cycle_ms, [&] {
      std::vector<std::vector<double>> draws(PacingProtocol::draws / 2);
      Random<float> random(0);
      for (std::vector<double>& draw : draws) draw = draw_from_prior(random);
      return pace<Published>(draws, protocol);
    });
  }

  /// For the library's own use.
  const detail::AnyMethod& method() const { return *method_; }

 private:
  struct OfPrior {
    tawara::detail::Memo<int, PerProperty<PropertySummary>> properties;
    tawara::detail::Memo<double, std::vector<PacedNode>> paced;
  };

  void take(const Settings& settings) {
    check(settings);
    method_->check(settings);
    settings_ = settings;
    prior_ = std::make_shared<OfPrior>();
    traits_ = method_->traits(settings);
    tawara::detail::require_setting(!traits_.name.empty() && traits_.beats_per_pass > 0,
                                    "a method needs a name, and must smooth at least one beat a pass");
  }

  void check_extras() const {
    using tawara::detail::require_setting;
    std::set<std::string_view> names(avnode::parameter_names.begin(), avnode::parameter_names.end());
    names.insert(estimated_names.begin(), estimated_names.end());
    names.insert("");
    for (const Extra& extra : network_.extras) {
      require_setting(names.insert(extra.name).second, "an extra parameter needs a name of its own, not '",
                      extra.name, "'");
      require_setting(
          extra.lower < extra.upper && extra.step > 0 && extra.upper - extra.lower + extra.step < 1e30,
          "the extra parameter ", extra.name,
          " needs finite bounds, the lower one first, and a step above 0");
    }
  }

  std::shared_ptr<const detail::AnyMethod> method_;
  AnyNetwork network_;
  Settings settings_;
  MethodTraits traits_;
  std::shared_ptr<OfPrior> prior_;
};

}  // namespace tawara::avnode
