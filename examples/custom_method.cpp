// A third method. It takes the parameters as constant, and weighs draws of the paper's prior by how near the
// RR intervals that each gives come to those so far. It is far cruder than the built-in ones.

#include <iostream>
#include <memory>
#include <vector>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/simulate.hpp>

using namespace tawara;

std::vector<double> fibrillation(double length_ms, Random<double>& random) {
  std::vector<double> atrial_ms{0};
  while (atrial_ms.back() < length_ms) atrial_ms.push_back(atrial_ms.back() + random.uniform(120, 200));
  return atrial_ms;
}

/// One draw of the prior, with the mean interval and the last properties that it gave.
struct Candidate {
  avnode::Parameters parameters;
  double interval_ms;
  avnode::Properties properties;
};

class RateTracker final : public avnode::Tracker {
 public:
  RateTracker(std::vector<Candidate> candidates, std::size_t kept, double memory)
      : candidates_(std::move(candidates)), kept_(std::min(kept, candidates_.size())), memory_(memory) {}

  bool step(const avnode::Observation& seen, avnode::BeatEstimate& /*estimate*/) override {
    if (seen.first) return true;
    sum_ms_ = memory_ * sum_ms_ + seen.beat.time_ms - seen.previous_ms;
    count_ = memory_ * count_ + 1;
    return true;
  }

  void smooth(std::span<avnode::BeatEstimate> waiting, std::size_t count,
              const avnode::DrawSink& /*sink*/) override {
    if (count_ == 0) return;
    std::ranges::sort(candidates_, {},
                      [&](const Candidate& each) { return std::abs(each.interval_ms - sum_ms_ / count_); });
    for (std::size_t p = 0; p < avnode::property_count; ++p) {
      std::vector<double> draws(kept_);
      for (std::size_t i = 0; i < kept_; ++i) draws[i] = candidates_[i].properties[p];
      for (avnode::BeatEstimate& beat : waiting.first(count))
        beat.properties[p] = avnode::summarise(draws, 5);
    }
    for (avnode::BeatEstimate& beat : waiting.first(count)) beat.parameters = candidates_[0].parameters;
  }

 private:
  std::vector<Candidate> candidates_;
  std::size_t kept_;
  double memory_;
  double sum_ms_ = 0;
  double count_ = 0;
};

struct RateMatching {
  double memory = 0.98;  // the share of an interval's weight that is left a beat later

  static avnode::MethodTraits traits(const avnode::Settings& settings) {
    return {.name = "rate_matching",
            .particles = settings.particles.value_or(500),
            .trajectories = settings.trajectories.value_or(50),
            .lag = settings.lag.value_or(20)};
  }

  static avnode::PublishedNetwork network() { return {}; }

  std::vector<avnode::NamedSetting> own_settings(avnode::Settings& /*settings*/) const {
    return {{"memory", avnode::NamedSetting::Fixed{{memory}}}};
  }

  static std::vector<double> draw_from_prior(const avnode::Settings& settings, Random<float>& random) {
    const auto parameters = avnode::draw_parameters(avnode::Prior{}, random);
    std::vector<double> draw(parameters.begin(), parameters.end());
    draw.push_back(settings.coupling_ms.value_or(250));
    return draw;
  }

  std::unique_ptr<avnode::Tracker> track(const avnode::Settings& settings,
                                         const avnode::TrackingJob& job) const;
};

std::unique_ptr<avnode::Tracker> RateMatching::track(const avnode::Settings& settings,
                                                     const avnode::TrackingJob& /*job*/) const {
  Random<float> random(settings.seed);
  Random<double> atrial_random(settings.seed);
  std::vector<Candidate> candidates;
  while (candidates.size() < traits(settings).particles) {
    const std::vector<double> draw = draw_from_prior(settings, random);
    avnode::Parameters parameters{};
    std::copy_n(draw.begin(), parameters.size(), parameters.begin());
    const auto beats =
        avnode::simulate({&parameters, 1}, fibrillation(20'000, atrial_random), {.coupling = {draw.back()}});
    if (beats.size() < 6) continue;
    const double interval_ms =
        (beats.back().time_ms - beats[0].time_ms) / static_cast<double>(beats.size() - 1);
    candidates.push_back({parameters, interval_ms, beats[beats.size() / 2].properties});
  }
  return std::make_unique<RateTracker>(std::move(candidates), traits(settings).trajectories, memory);
}

/// The last beat's r_sp, in a heart whose slow pathway recovers in at least `r_min_ms`.
double slow_period_found(double r_min_ms) {
  Random<double> random(1);
  const avnode::Parameters heart{r_min_ms + 250, 400, 250, r_min_ms, 250, 250, 8, 15, 250, 25, 30, 250};
  std::vector<Beat> beats;
  for (const auto& beat : avnode::simulate({&heart, 1}, fibrillation(60'000, random)))
    beats.push_back({.time_ms = beat.time_ms});

  const avnode::Recipe recipe(RateMatching{.memory = 0.99}, {.seed = 2});
  const avnode::Estimates estimates = avnode::estimate(beats, {}, recipe);
  const avnode::PropertySummary& r_sp = estimates.beats.back().properties[avnode::r_sp];
  std::cout << "r_min " << r_min_ms << ": r_sp " << r_sp.median << " (" << r_sp.q025 << " to " << r_sp.q975
            << ")\n";
  return r_sp.median;
}

int main() { return slow_period_found(250) + 100 < slow_period_found(600) ? 0 : 1; }
