#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/network/policy.hpp>
#include <tawara/avnode/network/variation.hpp>

namespace tawara::avnode {

/// The pathway of a node, in a network with so many `nodes` in each. The fast one's come first.
constexpr Pathway pathway_of(std::size_t node, std::size_t nodes = nodes_per_pathway) {
  return node < nodes ? Pathway::fast : Pathway::slow;
}

/// The node that joins both pathways to the ventricles.
struct Coupling {
  double refractory_period_ms = 250;
  double delay_ms = 60;
};

/// An impulse on its way to a node.
struct Impulse {
  double time_ms = 0;
  std::size_t node = 0;
  double atrial_time_ms = 0;      ///< of the activation that it stems from
  Pathway entry = Pathway::fast;  ///< where that activation entered
};

/// An impulse that a pathway's node passed on.
struct Conduction {
  Impulse impulse;
  double refractory_period_ms = 0;
  double delay_ms = 0;
};

/// The AV node as two chains and a coupling node, in double precision: the readable definition of the model.
template <ScalarNetwork Policy>
class BasicNetwork {
 public:
  BasicNetwork() = default;
  /// At rest, with every node just recovered.
  explicit BasicNetwork(double start_ms, Policy policy = {}) : policy_(std::move(policy)) {
    recovered_ms.fill(start_ms);
  }

  /// An atrial activation reaches the first node of both pathways.
  void stimulate(double time_ms) {
    send({time_ms, 0, time_ms, Pathway::fast});
    send({time_ms, policy_.nodes, time_ms, Pathway::slow});
  }

  /// The same with random entry and concealed conduction. All earlier impulses must have been delivered.
  void stimulate(double time_ms, const typename Policy::Values& parameters, const Entry& entry,
                 Random<double>& random) {
    for (const std::size_t side : {0U, 1U}) {
      if (entry.chance[side] < 1 && !random.chance(entry.chance[side])) continue;
      const std::size_t node = side * policy_.nodes;
      send({time_ms, node, time_ms, pathway_of(node, policy_.nodes)});
      if (entry.concealment == 0 || time_ms >= recovered_ms[node]) continue;
      const double longest_ms = entry.concealment * detail::curve_of(parameters.data(), r_fp + side).least;
      recovered_ms[node] = std::max(recovered_ms[node], time_ms + random.uniform(0, longest_ms));
    }
  }

  /// When the next impulse arrives; infinite when the network is quiet.
  double next_time_ms() const {
    return pending.empty() ? std::numeric_limits<double>::infinity() : earliest()->time_ms;
  }

  /// Delivers the earliest impulse, which must exist, and logs it if a pathway conducts it.
  /// Returns the impulse if the coupling node conducts it: the ventricles follow after the coupling delay.
  std::optional<Impulse> deliver(const typename Policy::Values& parameters, const Coupling& coupling,
                                 std::vector<Conduction>& log) {
    const std::size_t nodes = policy_.nodes;
    const std::size_t joint = 2 * nodes;
    const auto next = earliest();
    const Impulse impulse = *next;
    pending.erase(next);
    const std::size_t node = impulse.node;
    const double diastolic_interval = impulse.time_ms - recovered_ms[node];
    if (diastolic_interval < 0) return std::nullopt;
    if (node == joint) {
      recovered_ms[node] = impulse.time_ms + coupling.refractory_period_ms;
      return impulse;
    }
    const Response response =
        policy_.respond(parameters, pathway_of(node, nodes), diastolic_interval, impulse.time_ms);
    recovered_ms[node] = impulse.time_ms + response.refractory_period_ms;
    log.push_back({impulse, response.refractory_period_ms, response.delay_ms});

    const auto pass_to = [&](std::size_t neighbour) {
      send({impulse.time_ms + response.delay_ms, neighbour, impulse.atrial_time_ms, impulse.entry});
    };
    const std::size_t position = node % nodes;
    if (position > 0) pass_to(node - 1);
    if (position + 1 < nodes) {
      pass_to(node + 1);
    } else {
      pass_to((node + nodes) % joint);
      pass_to(joint);
    }
    return std::nullopt;
  }

  std::array<double, 2 * Policy::most_nodes + 1> recovered_ms{};
  std::vector<Impulse> pending;

 private:
  // Recovery times only grow, so an impulse that is due before one can be dropped at once.
  void send(const Impulse& impulse) {
    if (impulse.time_ms >= recovered_ms[impulse.node]) pending.push_back(impulse);
  }

  std::vector<Impulse>::const_iterator earliest() const {
    return std::min_element(pending.begin(), pending.end(), [](const Impulse& a, const Impulse& b) {
      return a.time_ms != b.time_ms ? a.time_ms < b.time_ms : a.node < b.node;
    });
  }

  [[no_unique_address]] Policy policy_;
};

/// The published network of 21 nodes.
using Network = BasicNetwork<PublishedNetwork>;

/// The four properties of a step: medians over the nodes that conducted in it.
inline Properties properties_of(std::span<const Conduction> conductions,
                                std::size_t nodes = nodes_per_pathway) {
  std::array<std::vector<double>, property_count> values;
  for (const Conduction& conduction : conductions) {
    const bool fast = pathway_of(conduction.impulse.node, nodes) == Pathway::fast;
    values[fast ? r_fp : r_sp].push_back(conduction.refractory_period_ms);
    values[fast ? d_fp : d_sp].push_back(conduction.delay_ms * static_cast<double>(nodes));
  }
  return {median(values[r_fp]), median(values[r_sp]), median(values[d_fp]), median(values[d_sp])};
}

}  // namespace tawara::avnode
