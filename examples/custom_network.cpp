// Twelve nodes a pathway, with a recovery law of their own, modulated by breathing. Without a record it
// simulates an amplitude of 0.3, and none. With one it also asks whether this network explains the beats
// better.
//
//   custom_network [OUT [RECORD BREATHING_CHANNEL]]

#include <functional>
#include <iostream>

#include <tawara/avnode/compare_networks.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/study/estimate.hpp>

using namespace tawara;

struct HyperbolicRecovery {
  template <Number R>
  R refractory_period(const avnode::Curve<R>& curve, const R& interval) const {
    return curve.least + curve.range * interval / (interval + curve.tau);
  }
};

struct Breathing {
  static constexpr std::array extras{avnode::Extra{"amplitude", -0.4, 0.4, 0.02}};
  std::function<double(double)> covariate;  // of the time in ms; about -1 to 1

  template <Number R>
  avnode::Factors<R> factors(const R& breath, const std::array<R, 1>& amplitude) const {
    const R factor = R(1.0F) + R(0.5F) * amplitude[0] * breath;
    return {.refractory = factor, .delay = factor};
  }
};

double amplitude_in(const study::EstimateInput& input, const Breathing& breathing, const std::string& out) {
  const auto network = avnode::make_network(avnode::Nodes<12>{}, HyperbolicRecovery{}, breathing);
  const avnode::Recipe recipe = avnode::refined({}, network);
  const study::EstimateResult result = study::estimate(input, recipe, out);
  const auto& found = result.trends.whole.extras.at(0);
  std::cout << input.name << ": " << found.median.mean() << " (" << found.q025.mean() << " to "
            << found.q975.mean() << ")\n";
  return found.median.mean();
}

bool finds_simulated(double amplitude, const std::string& out) {
  const Breathing breathing{[](double time_ms) { return std::sin(2 * std::numbers::pi * time_ms / 4000); }};
  study::EstimateInput input{.name = "amplitude " + std::to_string(amplitude)};
  std::vector<double>& atrial_ms = input.record.extraction.atrial_ms = {0};
  for (Random<double> random(1); atrial_ms.back() < 120'000;)
    atrial_ms.push_back(atrial_ms.back() + random.uniform(120, 200));
  const std::vector<std::array<double, 13>> heart{
      {480, 250, 150, 350, 150, 150, 9, 10, 150, 14, 16, 150, amplitude}};
  for (const auto& beat :
       avnode::simulate(avnode::make_network(avnode::Nodes<12>{}, HyperbolicRecovery{}, breathing), heart,
                        atrial_ms, {.coupling = {480}}))
    input.record.extraction.beats.push_back({beat.time_ms});
  return std::abs(amplitude_in(input, breathing, out) - amplitude) < 0.1;
}

void compare_with_published(const study::EstimateInput& input, const Breathing& breathing) {
  const avnode::Recipe recipe =
      avnode::refined({}, avnode::make_network(avnode::Nodes<12>{}, HyperbolicRecovery{}, breathing));
  const std::vector<avnode::PatientBeats> patients{{input.beats(), input.atrial_ms()}};
  const avnode::Gain gain = avnode::compare_networks(patients, recipe, avnode::refined()).overall;
  std::cout << "this network gains " << gain.nats_per_beat << " +- " << gain.standard_error
            << " nats a beat\n";
}

Breathing measured(const std::string& record, const std::string& channel) {
  const io::Recording recording = io::open_recording(record);
  const Signal raw = recording.read(recording.find_channel(channel), {0, recording.duration_ms()});
  const auto wave = signal::filter_zero_phase(signal::band_pass(2, 0.1, 0.6, raw.rate_hz),
                                              signal::bridge_invalid(raw.samples));
  return {[wave, per_ms = raw.rate_hz / 1000,
           peak = std::numbers::sqrt2 * standard_deviation(wave)](double time_ms) {
    const auto sample = std::min(static_cast<std::size_t>(std::max(0.0, time_ms * per_ms)), wave.size() - 1);
    return std::clamp(wave[sample] / peak, -2.0, 2.0);
  }};
}

int main(int argc, char** argv) try {
  const std::string out = argc > 1 ? argv[1] : "build/breathing";
  if (argc < 4) return finds_simulated(0, out) && finds_simulated(0.3, out) ? 0 : 1;
  const study::EstimateInput input = study::read_estimate_input({.record = {.record = argv[2]}});
  const Breathing breathing = measured(argv[2], argv[3]);
  amplitude_in(input, breathing, out);
  compare_with_published(input, breathing);
} catch (const Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
