// The SIMD network against the scalar one, a step at a time from the same state.

#include <tawara/avnode/network.hpp>
#include <tawara/avnode/network/detail/coarse_network.hpp>
#include <tawara/avnode/paper/kernels.hpp>

#include "own_network.hpp"
#include "support/test.hpp"

namespace lane_test {

using namespace tawara;
using namespace tawara::avnode;
namespace kernel = tawara::avnode::detail;
using kernel::LaneIntegers;
using kernel::Lanes;
constexpr std::size_t width = lanes<Lanes>;
constexpr double coupling_ms = 200;
constexpr double stop_ms = 3000;

template <class Policy>
struct Agreement {
  using K = kernel::KeysOf<Policy>;
  using Network = BasicNetwork<Policy>;
  using Batched = kernel::LaneNetwork<Policy>;
  using Values = typename Policy::Values;
  static constexpr std::size_t nodes = Policy::nodes;
  static constexpr Policy policy{};
  static inline const kernel::LaneCovariate<Policy> covariate{policy, 0, 0, K::ticks_of(stop_ms)};

  /// Times count from the last firing, and are whole ticks.
  struct Start {
    Network network{0, Policy{}};
    Values parameters;
    std::vector<double> atrial_ms;
  };

  struct Outcome {
    double fired_ms = stop_ms;
    std::vector<double>
        values;  // the firing time, the properties, the recovery times and the pending impulses
    std::size_t most_pending = 0;
    bool reflected = false;
    bool near_tie =
        false;  // another wave reaches a node within a tick of the firing, so either order may result
  };

  static double on_tick(double ms) { return K::ticks_of(ms) / K::ticks_per_ms; }
  static std::size_t position_of(std::size_t node) {
    return node == 2 * nodes ? K::position_bits : node < nodes ? node : 3 * nodes - 1 - node;
  }

  static Outcome scalar_step(Network& network, const Values& parameters, std::span<const double> atrial) {
    Outcome outcome;
    std::vector<Conduction> log;
    for (auto next = atrial.begin();
         std::min(next != atrial.end() ? *next : stop_ms, network.next_time_ms()) < stop_ms;) {
      if (next != atrial.end() && *next <= network.next_time_ms()) {
        network.stimulate(*next++);
      } else if (const auto cause = network.deliver(parameters, {coupling_ms}, log)) {
        outcome.fired_ms = cause->time_ms;
        break;
      }
      outcome.most_pending = std::max(outcome.most_pending, network.pending.size());
    }
    for (std::size_t i = 0; i < log.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        outcome.reflected |= log[i].impulse.node == log[j].impulse.node &&
                             log[i].impulse.atrial_time_ms == log[j].impulse.atrial_time_ms;
      }
    }
    const auto nearly_ties = [&](const Impulse& impulse) {
      return impulse.time_ms != outcome.fired_ms &&
             std::abs(impulse.time_ms - outcome.fired_ms) < 1 / K::ticks_per_ms;
    };
    outcome.near_tie = std::ranges::any_of(network.pending, nearly_ties) ||
                       std::ranges::any_of(log, nearly_ties, &Conduction::impulse);
    const Properties properties = properties_of(log, nodes);
    outcome.values = {outcome.fired_ms, properties[0], properties[1], properties[2] / nodes,
                      properties[3] / nodes};
    for (std::size_t position = 0; position < 2 * nodes; ++position)
      outcome.values.push_back(network.recovered_ms[position_of(position)]);
    std::vector<double> pending;
    for (const Impulse& impulse : network.pending) {
      if (impulse.time_ms >= network.recovered_ms[impulse.node]) pending.push_back(impulse.time_ms);
    }
    std::sort(pending.begin(), pending.end());
    outcome.values.insert(outcome.values.end(), pending.begin(), pending.end());
    return outcome;
  }

  /// A third of the starts have short refractory periods and long delays, so that waves reflect and crowd.
  static Start random_start(Random<float>& random) {
    Prior prior;
    if (random.uniform() < 0.33F) {
      prior.lower = {100, 0, 25, 100, 0, 25, 20, 30, 100, 30, 30, 100};
      prior.upper = {300, 300, 500, 200, 200, 500, 50, 100, 500, 50, 100, 500};
    }
    Start start;
    const auto drawn = draw_parameters(prior, random, policy);
    std::copy(drawn.begin(), drawn.end(), start.parameters.begin());
    for (int step = 0; step < 4; ++step) {
      start.atrial_ms.clear();
      for (double time = random.uniform(1, 160); time < stop_ms; time += random.uniform(90, 230))
        start.atrial_ms.push_back(on_tick(time));
      if (step == 3) break;
      const double now = scalar_step(start.network, start.parameters, start.atrial_ms).fired_ms;
      for (double& time : start.network.recovered_ms) time = on_tick(time - now);
      for (Impulse& impulse : start.network.pending) impulse.time_ms = on_tick(impulse.time_ms - now);
      std::erase_if(start.network.pending, [&](const Impulse& impulse) {
        return impulse.time_ms < start.network.recovered_ms[impulse.node];
      });
    }
    return start;
  }

  static auto load(Batched& network, std::span<const Start> starts,
                   std::array<Lanes, Policy::dimension>& parameters) {
    typename Batched::State state{};
    network.atrial.assign(40, LaneIntegers(kernel::never));
    for (std::size_t lane = 0; lane < width; ++lane) {
      const Start& start = starts[lane];
      const auto key = [](double ms) { return K::key_at(K::ticks_of(ms)); };
      for (std::size_t i = 0; i < Policy::dimension; ++i)
        simd::set_lane(parameters[i], lane, static_cast<float>(start.parameters[i]));
      for (std::size_t i = 0; i < start.atrial_ms.size(); ++i)
        simd::set_lane(network.atrial[i], lane, key(start.atrial_ms[i]));
      for (std::size_t i = 0; i < 2 * nodes; ++i)
        simd::set_lane(state.recovered[i], lane, K::ticks_of(start.network.recovered_ms[position_of(i)]));
      simd::set_lane(state.coupling_recovered, lane, K::ticks_of(start.network.recovered_ms[2 * nodes]));
      std::vector<Impulse> pending = start.network.pending;
      std::sort(pending.begin(), pending.end(), [](const Impulse& a, const Impulse& b) {
        return std::pair(a.time_ms, position_of(a.node)) < std::pair(b.time_ms, position_of(b.node));
      });
      std::size_t queued = 0;
      std::size_t at_coupling = 0;
      for (const Impulse& impulse : pending) {
        auto& slot =
            impulse.node == 2 * nodes ? state.at_coupling.at(at_coupling++) : state.pending.at(queued++);
        simd::set_lane(slot, lane,
                       (key(impulse.time_ms) | static_cast<int>(position_of(impulse.node))) ^ kernel::never);
      }
    }
    network.load(state, 0);
    network.laws.attach(policy, covariate);
    network.laws.set(parameters);
    network.stop_at(K::key_at(K::ticks_of(stop_ms)));
    network.laws.keep_log(true);
    return state;
  }

  static std::vector<std::vector<double>> values_of(Batched& network,
                                                    const std::array<Lanes, Policy::dimension>& parameters) {
    const auto properties = network.laws.properties(parameters);
    const LaneIntegers firing = network.firing();
    network.fire(K::ticks_of(coupling_ms));
    typename Batched::State state;
    network.store(state);
    std::vector<std::vector<double>> all(width);
    for (std::size_t lane = 0; lane < width; ++lane) {
      const auto in_ms = [&](const LaneIntegers& ticks) { return simd::lane(ticks, lane) / K::ticks_per_ms; };
      std::vector<double>& values = all[lane];
      values = {std::min(in_ms(firing >> K::tick_shift), stop_ms)};
      for (std::size_t i = 0; i < property_count; ++i)
        values.push_back(simd::lane(properties[i], lane) / (i < 2 ? 1.0 : double{nodes}));
      for (const auto& ticks : state.recovered) values.push_back(in_ms(ticks));
      const auto add_pending = [&](const LaneIntegers& stored, bool at_coupling) {
        const LaneIntegers key = stored ^ LaneIntegers(kernel::never);
        if (simd::lane(stored, lane) == 0) return;
        const auto& recovered =
            at_coupling
                ? state.coupling_recovered
                : state.recovered.at(static_cast<std::size_t>(simd::lane(key, lane) & K::position_bits));
        if (in_ms(key >> K::tick_shift) >= in_ms(recovered)) values.push_back(in_ms(key >> K::tick_shift));
      };
      for (const auto& stored : state.pending) add_pending(stored, false);
      for (const auto& stored : state.at_coupling) add_pending(stored, true);
      std::sort(values.begin() + 5 + 2 * nodes, values.end());
    }
    return all;
  }

  static double distance(const std::vector<double>& a, const std::vector<double>& b) {
    double most = a.size() == b.size() ? 0 : INFINITY;
    for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
      if (std::isnan(a[i]) != std::isnan(b[i])) return INFINITY;
      if (!std::isnan(a[i])) most = std::max(most, std::abs(a[i] - b[i]));
    }
    return most;
  }

  /// How far the scalar outcome moves when any least delay or refractory period changes by two ticks.
  static double sensitivity(const Start& start, const Outcome& outcome) {
    double most = 0;
    for (std::size_t change = 0; change < 8; ++change) {
      Start changed = start;
      changed.parameters[change / 2 * 3] += (change % 2 == 0 ? 2 : -2) / K::ticks_per_ms;
      most = std::max(most,
                      distance(outcome.values,
                               scalar_step(changed.network, changed.parameters, changed.atrial_ms).values));
    }
    return most;
  }

  static void check_goals(std::size_t batches) {
    Random<float> random(8);
    std::size_t beats = 0;
    for (std::size_t batch = 0; batch < batches; ++batch) {
      // With all lanes alike, no other lane keeps a run going.
      std::vector<Start> starts(width, random_start(random));
      for (std::size_t lane = 1; lane < width && batch % 8 == 0; ++lane) starts[lane] = random_start(random);
      Batched plain;
      std::array<Lanes, Policy::dimension> parameters{};
      load(plain, starts, parameters);
      Batched hasty = plain;
      hasty.stop_at(K::key_at(K::ticks_of(stop_ms)), kernel::Goal::beat);
      for (typename Batched::Rounds* network : {&hasty, &plain}) Batched::run_until_some_end({&network, 1});
      CHECK(simd::all(hasty.firing() == plain.firing()));
      beats += simd::lane(plain.firing(), 0) != kernel::never ? 1 : 0;
    }
    CHECK(2 * beats > batches);
  }

  /// The share of beats that 16 bits find over 3 ms from the scalar network's.
  static double coarse_misses(std::size_t pairs) {
    Random<float> random(9);
    double misses = 0;
    for (std::size_t pair = 0; pair < pairs; ++pair) {
      std::vector<Start> starts;
      while (starts.size() < 2 * width) starts.push_back(random_start(random));
      std::array<Batched, 2> exact;
      std::array<std::array<Lanes, Policy::dimension>, 2> parameters{};
      const std::array states{load(exact[0], starts, parameters[0]),
                              load(exact[1], std::span(starts).subspan(width), parameters[1])};
      kernel::CoarseNetwork<Policy> coarse;
      for (std::size_t i = 0; i < exact[0].atrial.size(); ++i)
        coarse.atrial.push_back(kernel::CoarseKeys::from(exact[0].atrial[i], exact[1].atrial[i]));
      coarse.load([&](std::size_t which) -> auto& { return states[which]; }, 0);
      coarse.laws.set(parameters[0], parameters[1]);
      const LaneIntegers stop(K::key_at(K::ticks_of(stop_ms)));
      coarse.stop_at(kernel::CoarseKeys::from(stop, stop), kernel::Goal::beat);
      typename kernel::CoarseNetwork<Policy>::Rounds* const rounds = &coarse;
      kernel::CoarseNetwork<Policy>::run_until_some_end({&rounds, 1});
      for (std::size_t i = 0; i < starts.size(); ++i) {
        const double ms =
            simd::lane(kernel::CoarseKeys::of_block(coarse.firing(), i / width) >> K::tick_shift, i % width) /
            K::ticks_per_ms;
        const double expected_ms =
            scalar_step(starts[i].network, starts[i].parameters, starts[i].atrial_ms).fired_ms;
        misses += std::abs(std::min(ms, stop_ms) - expected_ms) > 3 ? 1 : 0;
      }
    }
    return misses / static_cast<double>(2 * pairs * width);
  }

  static void check(std::size_t least_steps) {
    constexpr double rounding_ms = 1.28 * nodes / K::ticks_per_ms;  // over half a tick at each node
    Random<float> random(7);
    std::size_t steps = 0;
    std::size_t chaotic = 0;
    std::size_t reflected = 0;
    std::size_t crowded = 0;
    while (steps < least_steps) {
      std::vector<Start> starts;
      while (starts.size() < 3 * width) starts.push_back(random_start(random));
      std::array<Batched, 3> networks;
      std::array<std::array<Lanes, Policy::dimension>, 3> parameters{};
      for (std::size_t i = 0; i < 3; ++i)
        load(networks[i], std::span(starts).subspan(i * width), parameters[i]);
      for (std::vector<typename Batched::Rounds*> busy{&networks[0], &networks[1], &networks[2]};
           !busy.empty();)
        busy.erase(busy.begin() + std::countr_zero(Batched::run_until_some_end(busy)));
      for (std::size_t i = 0; i < 3; ++i) {
        const auto values = values_of(networks[i], parameters[i]);
        for (std::size_t lane = 0; lane < width; ++lane, ++steps) {
          const Start& start = starts[i * width + lane];
          Network network = start.network;
          const Outcome expected = scalar_step(network, start.parameters, start.atrial_ms);
          const double error = distance(expected.values, values[lane]);
          if (error > rounding_ms) {
            ++chaotic;
            CHECK((expected.near_tie || error <= rounding_ms + sensitivity(start, expected)));
          } else {
            reflected += expected.reflected ? 1 : 0;
            crowded += expected.most_pending > 8 * nodes / 5 ? 1 : 0;
          }
        }
      }
    }
    CHECK(chaotic < steps / 100);
    CHECK(reflected > least_steps / 60);
    CHECK(crowded > least_steps / 60);
  }
};

TEST_CASE("the SIMD network agrees with the scalar one over single steps from random states") {
  Agreement<PublishedNetwork>::check(6000);
}

TEST_CASE("so do networks of other sizes, laws and factors") {
  using namespace own_network;
  Agreement<decltype(make_network(Nodes<5>{}, HyperbolicRecovery{}))>::check(1500);
  Agreement<decltype(make_network(Nodes<12>{}, Breathing{}, BentDelay{}))>::check(1500);
  Agreement<decltype(make_network(Nodes<20>{}))>::check(1500);
}

TEST_CASE("a run gives the same beat whatever its goal") { Agreement<PublishedNetwork>::check_goals(2000); }

TEST_CASE("in 16 bits nearly every beat is the scalar network's") {
  CHECK(Agreement<PublishedNetwork>::coarse_misses(4000 / width) < 0.01);
  CHECK(Agreement<decltype(make_network(Nodes<20>{}))>::coarse_misses(1000 / width) < 0.03);
}

TEST_CASE("in 16 bits the laws hold to 0.4 ms and a thousandth of their range, within any bounds") {
  Random<float> random(10);
  for (int trial = 0; trial < 3000; ++trial) {
    const auto any_up_to = [&](double least, double most) {
      return least * std::pow(most / least, random.uniform());
    };
    Parameters p{};
    std::array<Lanes, parameter_count> batch;
    for (std::size_t i = 0; i < p.size(); ++i)
      batch[i] = simd::constant<Lanes>(p[i] = any_up_to(1, i < 6 || i % 3 == 2 ? 3000 : 250));
    kernel::CoarseLaws laws;
    laws.set(batch, batch);
    const auto quarters = static_cast<std::int16_t>(any_up_to(1, 32'000) - 1);
    const auto response = laws.respond(1, quarters, 0);
    REQUIRE(std::abs(simd::lane(response.refractory_period, 1) / 4.0 -
                     refractory_period(p, Pathway::slow, quarters / 4.0)) < 0.4 + p[4] / 1000);
    REQUIRE(std::abs(simd::lane(response.delay, 0) / 4.0 -
                     conduction_delay(p, Pathway::slow, quarters / 4.0)) < 0.4 + p[10] / 1000);
  }
}

TEST_CASE("sort_lanes sorts every lane, at any length") {
  Random<Lanes> random(3);
  for (std::size_t size = 0; size < 70; ++size) {
    std::vector<LaneIntegers> rows;
    while (rows.size() < size) rows.push_back(std::bit_cast<LaneIntegers>(random() >> 27));
    std::vector<LaneIntegers> sorted = rows;
    kernel::sort_lanes(sorted);
    for (std::size_t lane = 0; lane < width; ++lane) {
      std::vector<int> expected;
      std::vector<int> found;
      for (std::size_t i = 0; i < size; ++i) {
        expected.push_back(simd::lane(rows[i], lane));
        found.push_back(simd::lane(sorted[i], lane));
      }
      std::sort(expected.begin(), expected.end());
      REQUIRE(found == expected);
    }
  }
}

}  // namespace lane_test
