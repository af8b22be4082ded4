#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/avnode/run/check_settings.hpp>
#include <tawara/avnode/run/detail/procedure.hpp>
#include <tawara/avnode/summary/pacing_results.hpp>

namespace tawara::avnode {

/// A whole method, with its settings: network, prior, atrial source, kernel, resampler and smoother.
/// paper(), refined() and recipe_for() in recipes.hpp make one. Copies are cheap, and threads may share one.
class Recipe {
 public:
  using Pacer =
      std::function<std::vector<PacedNode>(std::span<const std::vector<double>>, const PacingProtocol&)>;

  /// Throws SettingError.
  Recipe(std::shared_ptr<const detail::Procedure> procedure, Pacer pacer, const Settings& settings)
      : procedure_(std::move(procedure)),
        pacer_(std::move(pacer)),
        settings_(settings),
        network_(procedure_->network()) {
    check(settings_);
    check_extras();
  }

  const Settings& settings() const { return settings_; }

  /// The same parts with other sizes, seed or constants. `settings.method` is not heeded.
  Recipe with(Settings settings) const {
    settings.method = settings_.method;
    return {procedure_, pacer_, settings};
  }

  /// That of the built-in recipe whose parts it has, or has replaced.
  std::string_view name() const { return habits().name; }
  /// Which value stands for a beat's posterior.
  PointEstimate point_estimate() const { return habits().point; }
  /// Each beat is smoothed with at least this many later ones.
  std::size_t lag() const { return habits().lag; }

  const AnyNetwork& network() const { return network_; }
  std::size_t nodes_per_pathway() const { return network_.nodes; }

  /// The twelve, then the network's extras.
  std::vector<std::string> parameter_names() const {
    std::vector<std::string> names(avnode::parameter_names.begin(), avnode::parameter_names.end());
    for (const Extra& extra : network_.extras) names.emplace_back(extra.name);
    return names;
  }

  /// avnode::pace on its network.
  std::vector<PacedNode> pace(std::span<const std::vector<double>> draws,
                              const PacingProtocol& protocol = {}) const {
    return pacer_(draws, protocol);
  }

  /// For the library's own use.
  detail::Habits habits() const { return procedure_->habits(settings_); }
  const detail::Procedure& procedure() const { return *procedure_; }

 private:
  void check_extras() const {
    using tawara::detail::require_setting;
    std::set<std::string_view> names(avnode::parameter_names.begin(), avnode::parameter_names.end());
    names.insert(property_names.begin(), property_names.end());
    names.insert({"", "coupling"});
    for (const Extra& extra : network_.extras) {
      require_setting(names.insert(extra.name).second, "an extra parameter needs a name of its own, not '",
                      extra.name, "'");
      require_setting(
          extra.lower < extra.upper && extra.step > 0 && extra.upper - extra.lower + extra.step < 1e30,
          "the extra parameter ", extra.name,
          " needs finite bounds, the lower one first, and a step above 0");
    }
  }

  std::shared_ptr<const detail::Procedure> procedure_;
  Pacer pacer_;
  Settings settings_;
  AnyNetwork network_;
};

}  // namespace tawara::avnode
