#pragma once

// The paper's two filters as one would first write them: scalar double precision, std::priority_queue and
// Boost.Random. The speed benchmark measures against this, and checks that both agree on the likelihood.

#include <algorithm>
#include <array>
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_real_distribution.hpp>
#include <cmath>
#include <limits>
#include <numbers>
#include <queue>
#include <vector>

#include <tawara/avnode/paper/prior.hpp>
#include <tawara/avnode/run/observation.hpp>

namespace plain {

using tawara::avnode::Observation;
using tawara::avnode::Parameters;
using tawara::avnode::Pathway;

struct Impulse {
  double time;
  double origin;
  int node;
  bool operator<(const Impulse& other) const { return time > other.time; }
};

struct Network {
  std::array<double, 21> recovered{};
  std::priority_queue<Impulse> queue;
};

struct Particle {
  Parameters parameters{};
  tawara::avnode::Properties properties{};
  Network network;
  double next_atrial = 0;  // in the ECG filter, the activation that caused the last beat
  double fired = 0;
};

class Filter {
 public:
  Filter(std::size_t particles, bool ecg)
      : ecg_(ecg), particles_(particles), next_(particles), weights_(particles) {
    for (std::size_t i = 0; i < 12; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        double rest = prior_.step_factor * prior_.covariance[i][j];
        for (std::size_t k = 0; k < j; ++k) rest -= root_[i][k] * root_[j][k];
        root_[i][j] = i == j ? std::sqrt(rest) : rest / root_[j][j];
      }
    }
    for (Particle& particle : particles_) {
      do {
        for (std::size_t i = 0; i < 12; ++i) {
          particle.parameters[i] = prior_.lower[i] + (prior_.upper[i] - prior_.lower[i]) * uniform_(engine_);
        }
      } while (!allowed(particle.parameters));
    }
  }

  /// Returns the beat's log-likelihood.
  double step(const Observation& observation) {
    double total = 0;
    for (std::size_t i = 0; i < particles_.size(); ++i) {
      Particle& particle = particles_[i];
      const Parameters before = particle.parameters;
      if (!observation.first) particle.parameters = move(before);
      const double fired = ecg_ ? run_ecg(particle, before, observation) : run_egm(particle, observation);
      const double z = (fired + 60 - observation.beat.time_ms) / 30;
      total += weights_[i] = std::exp(-0.5 * z * z) / (30 * std::sqrt(2 * std::numbers::pi));
    }
    resample(total);
    return std::log(total / static_cast<double>(particles_.size()));
  }

 private:
  static constexpr double never = std::numeric_limits<double>::infinity();

  bool allowed(const Parameters& p) const {
    for (std::size_t i = 0; i < 12; ++i) {
      if (p[i] < prior_.lower[i] || p[i] > prior_.upper[i]) return false;
    }
    int wrong_refractory = 0;
    int wrong_delay = 0;
    for (int interval = 0; interval <= 2000; interval += 50) {
      using tawara::avnode::conduction_delay;
      using tawara::avnode::refractory_period;
      wrong_refractory +=
          refractory_period(p, Pathway::slow, interval) > refractory_period(p, Pathway::fast, interval) ? 1
                                                                                                        : 0;
      wrong_delay +=
          conduction_delay(p, Pathway::slow, interval) < conduction_delay(p, Pathway::fast, interval) ? 1 : 0;
      if (wrong_refractory > 8 || wrong_delay > 8) return false;
    }
    return true;
  }

  Parameters move(const Parameters& from) {
    for (int tries = 0; tries < 2000; ++tries) {
      Parameters to = from;
      for (std::size_t j = 0; j < 12; ++j) {
        const double z = normal_(engine_);
        for (std::size_t i = j; i < 12; ++i) to[i] += root_[i][j] * z;
      }
      if (allowed(to)) return to;
    }
    return from;
  }

  // Runs until the coupling node conducts. `next_atrial()` gives the activation after `atrial`.
  template <class NextAtrial>
  Impulse run(Network& network, const Parameters& p, double coupling, double& atrial,
              NextAtrial next_atrial) {
    for (std::vector<double>& values : conducted_) values.clear();
    while (!network.queue.empty() || atrial < never) {
      if (network.queue.empty() || atrial <= network.queue.top().time) {
        const double time = std::exchange(atrial, next_atrial(network));
        network.queue.push({time, time, 0});
        network.queue.push({time, time, 10});
      }
      const Impulse impulse = network.queue.top();
      network.queue.pop();
      const int node = impulse.node;
      double& recovered = network.recovered[static_cast<std::size_t>(node)];
      if (impulse.time < recovered) continue;
      if (node == 20) {
        recovered = impulse.time + coupling;
        return impulse;
      }
      const Pathway pathway = node < 10 ? Pathway::fast : Pathway::slow;
      const double refractory = tawara::avnode::refractory_period(p, pathway, impulse.time - recovered);
      const double delay = tawara::avnode::conduction_delay(p, pathway, impulse.time - recovered);
      recovered = impulse.time + refractory;
      conducted_[node < 10 ? 0 : 1].push_back(refractory);
      conducted_[node < 10 ? 2 : 3].push_back(10 * delay);
      const auto send = [&](int to) { network.queue.push({impulse.time + delay, impulse.origin, to}); };
      if (node % 10 > 0) send(node - 1);
      send(node % 10 < 9 ? node + 1 : 20);
      if (node % 10 == 9) send((node + 10) % 20);
    }
    return {never, never, 20};
  }

  void take_medians(Particle& particle) {
    for (std::size_t i = 0; i < 4; ++i) {
      std::vector<double>& values = conducted_[i];
      std::sort(values.begin(), values.end());
      particle.properties[i] = values.empty()
                                   ? tawara::missing
                                   : (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
    }
  }

  double run_egm(Particle& particle, const Observation& observation) {
    auto next =
        std::lower_bound(observation.atrial_ms.begin(), observation.atrial_ms.end(), particle.next_atrial);
    particle.next_atrial = *next;
    const Impulse beat = run(particle.network, particle.parameters, observation.coupling_ms,
                             particle.next_atrial, [&](const Network&) {
                               if (++next >= observation.atrial_ms.end()) return never;
                               return *next;
                             });
    take_medians(particle);
    return beat.time;
  }

  double run_ecg(Particle& particle, const Parameters& before, const Observation& observation) {
    const tawara::Beat& features = observation.beat;
    const double shortfall = std::max(0.0, 0.3 - features.sqi);
    const double mean =
        std::clamp(features.fwave_mean_ms + 1000 * shortfall * shortfall * normal_(engine_), 100.0, 250.0);
    double atrial = particle.next_atrial;
    double latest = atrial;
    std::size_t arrivals = 0;
    const auto draw = [&](const Network& network) {
      if (arrivals == snapshots_.size()) snapshots_.emplace_back();
      snapshots_[arrivals].first = latest;
      snapshots_[arrivals++].second = network;
      double interval = 0;
      while (interval < 50) interval = mean + 4 * features.fwave_sd_ms * normal_(engine_);
      return latest += interval;
    };
    if (!observation.first &&
        run(particle.network, before, observation.coupling_ms, atrial, draw).time != particle.fired)
      return never;
    const Impulse beat = run(particle.network, particle.parameters, observation.coupling_ms, atrial, draw);
    take_medians(particle);
    for (std::size_t i = 0; i < arrivals; ++i) {
      if (snapshots_[i].first != beat.origin) continue;
      particle.network = snapshots_[i].second;
      particle.next_atrial = beat.origin;
      return particle.fired = beat.time;
    }
    return never;
  }

  // Systematic, keeping what a smoother needs of each particle that is drawn.
  void resample(double total) {
    const std::size_t copies = ecg_ ? 25 : 1;
    const std::size_t draws = particles_.size() / copies;
    const double offset = uniform_(engine_);
    history_.clear();
    double sum = 0;
    for (std::size_t i = 0, drawn = 0; i < particles_.size(); ++i) {
      sum += weights_[i];
      const std::size_t before = drawn;
      for (;
           drawn < draws && (static_cast<double>(drawn) + offset) * total < sum * static_cast<double>(draws);
           ++drawn) {
        for (std::size_t copy = 0; copy < copies; ++copy) next_[drawn * copies + copy] = particles_[i];
      }
      if (drawn > before) history_.emplace_back(particles_[i].parameters, particles_[i].properties);
    }
    particles_.swap(next_);
  }

  bool ecg_;
  tawara::avnode::Prior prior_;
  std::array<Parameters, 12> root_{};
  boost::random::mt19937_64 engine_{1};
  boost::random::normal_distribution<double> normal_;
  boost::random::uniform_real_distribution<double> uniform_;
  std::vector<Particle> particles_;
  std::vector<Particle> next_;
  std::vector<double> weights_;
  std::array<std::vector<double>, 4> conducted_;
  std::vector<std::pair<double, Network>> snapshots_;
  std::vector<std::pair<Parameters, tawara::avnode::Properties>> history_;
};

}  // namespace plain
