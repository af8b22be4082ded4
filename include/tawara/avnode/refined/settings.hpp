#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <tawara/avnode/named_setting.hpp>
#include <tawara/avnode/refined/prior.hpp>

namespace tawara::avnode {

/// The default method's model and sampler. named_settings() says what each member is, and
/// docs/reference/av-node.md how they fit together.
struct RefinedSettings {
  HeartPrior prior{};

  double level_beats = 4000;
  double shape_beats = 800;
  double tone_sd = 0.035;
  double tone_beats = 50;
  double jump_chance = 0.0012;
  double jump_sd = 0.4;
  double joint_jump_share = 0.5;
  double variation = 1;

  double outlier_share = 0.005;
  double flag_above = 0.9;
  double split_below = 0.45;
  double split_tolerance = 0.2;
  LogNormalRange outlier_interval_ms{150, 3300};
  LogNormalRange usual_atrial_interval_ms{125, 215};  ///< its mean, where the f-waves say nothing
  double atrial_beats = 400;
  double fwave_error = 0.05;
  double fwave_bias = 0.05;
  double fwave_sd_error = 0.5;

  std::optional<double> training{};
  double covariate_reach = 2;

  std::optional<std::size_t> islands{};
  std::size_t held_beats = 8;
  std::size_t record_lag = 140;
  double jump_boost = 10;
  double resample_below = 0.75;
  double island_trust = 0.4;
  double evidence_beats = 300;

  static constexpr std::size_t most_held_beats = 8;
};

namespace detail {

/// The ends of all the prior's ranges.
inline std::vector<double> numbers_of(const HeartPrior& prior) {
  std::vector<double> numbers;
  prior.for_each([&](const char* /*name*/, const auto& range) {
    numbers.insert(numbers.end(), {range.low, range.high});
  });
  return numbers;
}

[[gnu::cold]] inline NamedSetting::Choice prior_by_name(HeartPrior& prior) {
  const std::vector<HeartPrior> known{{}, HeartPrior::paper(), prior};
  const auto place = [known, &prior] {
    return static_cast<std::size_t>(std::ranges::find(known, prior) - known.begin());
  };
  std::vector<std::string> words{"human", "paper"};
  if (place() == words.size()) words.emplace_back("own");
  return {words, place, [known, &prior](std::size_t index) { prior = known[index]; }};
}

}  // namespace detail

/// Each of them by name, bound to the argument.
[[gnu::cold]] inline std::vector<NamedSetting> named_settings(RefinedSettings& s) {
  const auto fixed = [](const LogNormalRange& range) { return NamedSetting::Fixed{{range.low, range.high}}; };
  return {
      {"prior", detail::prior_by_name(s.prior), "Human values, or ranges as wide as the paper's", {}, true},
      {"prior_ranges", NamedSetting::Fixed{detail::numbers_of(s.prior)}},
      {"level_beats", &s.level_beats, "The two periods and the noise revert to the prior over so many beats"},
      {"shape_beats", &s.shape_beats, "The curves' shapes and the atria do so over so many"},
      {"tone_sd", &s.tone_sd, "SD of the log of a passing factor on those periods"},
      {"tone_beats", &s.tone_beats, "It passes over so many beats"},
      {"jump_chance", &s.jump_chance, "Chance in each beat that the refractory periods jump"},
      {"jump_sd", &s.jump_sd, "SD of a jump in their log"},
      {"joint_jump_share", &s.joint_jump_share, "Share of the jumps that the coupling period follows"},
      {"variation", &s.variation, "Scales the drift, the tone and the jumps"},
      {"outlier_share", &s.outlier_share, "Share of the intervals that say nothing of the node"},
      {"flag_above", &s.flag_above, "A beat is flagged if it is an outlier with more than this probability"},
      {"split_below", &s.split_below, "An interval under this share of the mean may end in a false beat"},
      {"split_tolerance", &s.split_tolerance, "The next is bridged if their sum is so near the mean"},
      {"outlier_interval", fixed(s.outlier_interval_ms)},
      {"usual_atrial_interval", fixed(s.usual_atrial_interval_ms)},
      {"atrial_beats", &s.atrial_beats, "What f-waves say is forgotten over so many beats", {Needs::ecg}},
      {"fwave_error",
       &s.fwave_error,
       "Relative error of a beat's f-wave interval at a quality of 1",
       {Needs::ecg}},
      {"fwave_bias", &s.fwave_bias, "Its error that many beats do not average out", {Needs::ecg}},
      {"fwave_sd_error",
       &s.fwave_sd_error,
       "Error of the log of the f-wave SD at a quality of 1",
       {Needs::ecg}},
      {"training", &s.training,
       "Learn the emulators with this effort, 1 being usual, even if some are built in"},
      {"covariate_reach", &s.covariate_reach, "A network's covariate lies within plus and minus this"},
      {"islands", &s.islands, "Independent filters that share the particles; by default it grows with them"},
      {"held_beats", &s.held_beats, "The state moves once in so many beats"},
      {"record_lag", &s.record_lag, "The least lag, unless the beats are live", {Needs::whole_record}},
      {"jump_boost", &s.jump_boost, "Jumps are proposed so many times too often, and weighed down"},
      {"resample_below", &s.resample_below, "Resample when the effective share of particles is under this"},
      {"island_trust", &s.island_trust, "An island's log-weight is this share of its log-likelihood"},
      {"evidence_beats", &s.evidence_beats, "That likelihood is forgotten over so many beats"}};
}

/// Throws SettingError, naming the setting and its range, unless all can be used.
[[gnu::cold]] inline void check(const RefinedSettings& s) {
  const auto within = [](const char* name, double value, double least, double most) {
    detail::require_within(setting_name(name), value, least, most);
  };
  const auto ordered = [&]<class Range>(const char* name, const Range& range) {
    const bool is_positive = std::same_as<Range, LogNormalRange>;
    detail::require_within(tawara::detail::text("the low end of ", name), range.low,
                           is_positive ? 1e-4 : -100, 5000);
    detail::require_within(tawara::detail::text("the high end of ", name), range.high, range.low, 5000);
  };
  s.prior.for_each(ordered);
  ordered("outlier_interval_ms", s.outlier_interval_ms);
  ordered("usual_atrial_interval_ms", s.usual_atrial_interval_ms);
  tawara::detail::require_setting(s.outlier_interval_ms.log_sd() > 0, "outlier_interval_ms must be a range");
  within("level_beats", s.level_beats, 10, 1e9);
  within("shape_beats", s.shape_beats, 10, 1e9);
  within("tone_sd", s.tone_sd, 0, 0.5);
  within("tone_beats", s.tone_beats, 1, 1e9);
  within("jump_chance", s.jump_chance, 0, 0.1);
  within("jump_sd", s.jump_sd, 0, 2);
  within("joint_jump_share", s.joint_jump_share, 0, 1);
  within("variation", s.variation, 0, 3);
  within("outlier_share", s.outlier_share, 0, 0.5);
  within("flag_above", s.flag_above, 0, 1);
  within("split_below", s.split_below, 0, 1);
  within("split_tolerance", s.split_tolerance, 0, 1);
  within("atrial_beats", s.atrial_beats, 1, 1e9);
  within("fwave_error", s.fwave_error, 1e-3, 10);
  within("fwave_bias", s.fwave_bias, 0, 1);
  within("fwave_sd_error", s.fwave_sd_error, 1e-3, 100);
  within("training", s.training.value_or(1), 0.01, 100);
  within("covariate_reach", s.covariate_reach, 1e-9, 1e9);
  within("islands", static_cast<double>(s.islands.value_or(2)), 2, 10'000);
  within("held_beats", static_cast<double>(s.held_beats), 1, RefinedSettings::most_held_beats);
  within("record_lag", static_cast<double>(s.record_lag), 0, 1e6);
  within("jump_boost", s.jump_boost, 1, 1000);
  within("resample_below", s.resample_below, 0, 1);
  within("island_trust", s.island_trust, 0, 1);
  within("evidence_beats", s.evidence_beats, 1, 1e9);
}

}  // namespace tawara::avnode
