// The only unit that instantiates the estimator, so that a change in it recompiles little.

#include "estimator.hpp"

#include <cstdlib>
#include <variant>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/stream.hpp>
#include <tawara/avnode/summary/pace_estimates.hpp>

namespace accuracy {
namespace {

double number_in(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (text.empty() || *end != 0 || !std::isfinite(value)) throw SettingError("not a number: " + text);
  return value;
}

template <class Value>
void set(Value& field, const std::string& text) {
  if constexpr (std::same_as<Value, double> || std::same_as<Value, std::optional<double>>) {
    field = number_in(text);
  } else {
    field = static_cast<Value>(count_in(text));
  }
}

}  // namespace

Case paper_prior_case(const Excerpt& excerpt, const avnode::Settings& settings, RandomKey key) {
  Random<float> first(key[0]);
  auto point = avnode::draw_parameters(settings.paper.prior, first);
  const auto kernel = avnode::paper_kernel(settings);
  Random<float> random(key[1]);
  Case result = simulate_case(excerpt, *settings.coupling_ms, [&](std::size_t beat, double) {
    if (beat > 0) kernel.move_all(std::span(&point, 1), 1, random);
    avnode::Parameters parameters;
    std::ranges::copy(point, parameters.begin());
    return parameters;
  });
  for (Beat& beat : result.beats) beat.time_ms += settings.paper.beat_sd_ms * random.normal();
  return result;
}

void change_setting(avnode::Settings& settings, const std::string& assignment) {
  const std::size_t equals = std::min(assignment.find('='), assignment.size() - 1);
  const std::string value = assignment.substr(equals + 1);
  std::vector<avnode::NamedSetting> all{avnode::named_method(settings.method),
                                        {"trajectories", &settings.trajectories},
                                        {"lag", &settings.lag},
                                        {"coupling", &settings.coupling_ms}};
  for (auto& [method, own] : avnode::settings_by_method(settings))
    all.insert(all.end(), own.begin(), own.end());
  const auto found = std::ranges::find(all, assignment.substr(0, equals), &avnode::NamedSetting::name);
  const auto takes = [&]<class Target>(const Target& target) {
    if constexpr (std::is_pointer_v<Target>) {
      set(*target, value);
      return true;
    } else if constexpr (std::same_as<Target, avnode::NamedSetting::Choice>) {
      const auto word = std::ranges::find(target.words, value);
      if (word != target.words.end()) target.set(static_cast<std::size_t>(word - target.words.begin()));
      return word != target.words.end();
    }
    return false;
  };
  if (found == all.end() || !std::visit(takes, found->value))
    throw SettingError("cannot set " + assignment + ": write NAME=VALUE, as run.json names its settings");
}

avnode::Estimates estimate_file(std::span<const Beat> beats, std::span<const double> atrial_ms,
                                const avnode::Settings& settings) {
  return avnode::estimate(beats, atrial_ms, settings);
}

avnode::Estimates estimate_live(std::span<const Beat> beats, std::span<const double> atrial_ms,
                                const avnode::Settings& settings) {
  avnode::Stream stream(settings, atrial_ms.empty() ? avnode::Atria::drawn : avnode::Atria::measured);
  std::vector<avnode::BeatEstimate> all;
  const auto keep = [&](const auto& ready) { all.insert(all.end(), ready.begin(), ready.end()); };
  for (const Beat& beat : beats) keep(stream.push(beat, atrial_ms));
  keep(stream.finish());
  avnode::Estimates estimates = stream.conclusion();
  estimates.beats = std::move(all);
  return estimates;
}

avnode::Parameters paper_parameters(Random<float>& random) {
  avnode::Parameters parameters;
  std::ranges::copy(avnode::draw_parameters(avnode::Prior{}, random), parameters.begin());
  return parameters;
}

std::pair<avnode::Parameters, double> human_node(RandomKey key) {
  Random<float> random(key);
  const std::vector<double> drawn = avnode::refined().draw_from_prior(random);
  avnode::Parameters parameters{};
  std::copy_n(drawn.begin(), parameters.size(), parameters.begin());
  return {parameters, drawn.back()};
}

avnode::PacedValue paced_erp(const avnode::Estimates& estimates, const avnode::Settings& settings) {
  return avnode::pace_estimates(estimates.beats, estimates.coupling_ms, avnode::recipe_for(settings))
      .measures[avnode::PacingMeasure::erp];
}

}  // namespace accuracy
