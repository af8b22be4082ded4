#include <algorithm>
#include <cmath>
#include <fstream>
#include <sstream>
#include <tawara/egm/features.hpp>
#include <tawara/egm/synthetic.hpp>

#include "egm/reference.hpp"
#include "support/test.hpp"

namespace tawara::egm {
namespace {

std::vector<std::size_t> reference_positions(const std::string& name) {
  const std::vector<double> values = support::egm_reference(name);
  return {values.begin(), values.end()};
}

std::vector<Segment> reference_segments(const std::string& name) {
  const std::vector<std::size_t> ends = reference_positions(name);
  std::vector<Segment> segments;
  for (std::size_t i = 0; i < ends.size(); i += 2) segments.push_back({ends[i], ends[i + 1]});
  return segments;
}

Features features_at_gain(const Signal& signal, double gain, double offset = 0) {
  const auto samples = detail::each(signal.samples, [&](double value) { return gain * value + offset; });
  return features_of(analyse_window(samples, signal.rate_hz, {.flat_below_mv = 0})).value();
}

TEST_CASE("each feature has the value that NumPy, SciPy and PyWavelets give") {
  const Signal signal{"EGM", "uV", 1000, 0, support::egm_reference("microvolts")};
  Window window = analyse_window(signal, {0, 1500});
  REQUIRE(window.activity.waves == reference_positions("waves"));
  window.activity.detections = reference_positions("detections");
  window.activity.local = reference_segments("local");
  window.activity.continuous = reference_segments("continuous");

  const Features features = features_of(window).value();
  for (const FeatureInfo& feature : feature_table) {
    const std::string name(feature.name);
    const double expected = support::egm_reference(name).at(0);
    // These two rest on SciPy's wavelet, which the reference integrates numerically.
    const double tolerance = name == "template_cwt_energy" || name == "regularity_index" ? 1e-5 : 1e-8;
    CAPTURE(name);
    CHECK(expected != 0);
    CHECK(features[name] == doctest::Approx(expected).epsilon(tolerance).scale(0));
  }
}

TEST_CASE("a train of identical waves has the features of its closed form") {
  Signal train{"EGM", "mV", 1000, 0, std::vector<double>(1500, 0.0)};
  for (int k = 0; k < 7; ++k) detail::add_deflection(train, 150 + 200 * k, 3, 1);
  const Features features = features_at_gain(train, 1);
  const double wave_energy = 3 * std::exp(1.0) * std::sqrt(std::acos(-1.0)) / 2;
  const std::vector<std::pair<std::string, double>> expected{{"law_count", 7},
                                                             {"law_interval_mean", 200},
                                                             {"law_interval_sd", 0},
                                                             {"law_p2p_mean", 2},
                                                             {"zc_count", 14},
                                                             {"zc_per_law", 2},
                                                             {"maxmin_count", 7},
                                                             {"maxmin_p2p_mean", 2},
                                                             {"maxmin_interval_mean", 200},
                                                             {"similarity_cosine", 1},
                                                             {"similarity_correlation", 1},
                                                             {"sync_max_mean", 1},
                                                             {"template_sum", 0},
                                                             {"template_energy", wave_energy},
                                                             {"mode_energy", wave_energy},
                                                             {"baseline_energy", 0},
                                                             {"slea_count", 7},
                                                             {"slea_zc_mean", 2},
                                                             {"slea_zc_outside", 0},
                                                             {"slea_pauses", 0}};
  for (const auto& feature : expected) {
    CAPTURE(feature.first);
    CHECK(features[feature.first] == doctest::Approx(feature.second));
  }
  CHECK(std::abs(features["dominant_frequency"] - 5) < 0.25);
}

TEST_CASE("each feature scales with amplitude as the table says, and ignores an offset") {
  for (std::size_t grade = 0; grade < 4; ++grade) {
    const Signal signal = synthetic_electrogram({.grade = grade, .patient = grade}).signal;
    const Features plain = features_at_gain(signal, 1);
    for (const double gain : {0.013, 3.7, 1000.0}) {
      const Features scaled = features_at_gain(signal, gain, 5 * gain);
      for (const FeatureInfo& feature : feature_table) {
        CAPTURE(std::string(feature.name));
        CHECK(scaled[feature.name] / std::pow(gain, feature.amplitude_power) ==
              doctest::Approx(plain[feature.name]).epsilon(1e-7).scale(1e-6));
      }
    }
  }
}

TEST_CASE("a window has all its features finite, or none and a reason") {
  tawara::Random<double> random(3);
  std::size_t usable = 0;
  for (std::size_t trial = 0; trial < 150; ++trial) {
    const double rate_hz = random.uniform(400, 3000);
    std::vector<double> x(static_cast<std::size_t>(random.uniform(0.5, 2.5) * rate_hz), 0.0);
    const double density = std::pow(10, random.uniform(-3.3, 0));
    const double drift = trial % 3 == 0 ? random.uniform(0, 0.01) : 0;
    for (std::size_t i = 0; i < x.size(); ++i)
      x[i] = drift * static_cast<double>(i) +
             (random.chance(density) ? random.uniform(trial % 2 == 0 ? -2 : 0, 2) : 0);
    const Window window = analyse_window(x, rate_hz);
    const std::optional<Features> features = features_of(window);
    REQUIRE(features.has_value() == name_of(window.defect).empty());
    if (!features) continue;
    ++usable;
    CHECK(detail::all_finite(features->values));
    CHECK(organisation(window) >= 0);
    CHECK(organisation(window) <= 1);
  }
  CHECK(usable > 75);
}

TEST_CASE("the named sets have the paper's sizes") {
  CHECK(feature_set("all").size() == 92);
  CHECK(feature_set("paper").size() == 33);
  CHECK(feature_set("paper-plus").size() == 42);
  CHECK(feature_set("other").empty());
  CHECK_THROWS_AS(Features{}["no_such_feature"], SettingError);
}

TEST_CASE("the manual gives each feature with its unit, power and origin") {
  std::stringstream page;
  page << std::ifstream(TAWARA_SOURCE_DIR "/docs/reference/egm-features.md").rdbuf();
  for (const FeatureInfo& feature : feature_table) {
    const char* mark = feature.origin == Origin::selected ? "**" : feature.origin == Origin::added ? "*" : "";
    const std::string row = detail::text("| ", mark, "`", feature.name, "`", mark, " | ",
                                         feature.unit.empty() ? "1" : feature.unit, " |");
    const std::string_view unit = feature.unit;
    CHECK(feature.amplitude_power == (unit.starts_with("mV^2") ? 2 : unit.starts_with("mV") ? 1 : 0));
    CHECK_MESSAGE(support::contains(page.str(), row), row);
  }
}

}  // namespace
}  // namespace tawara::egm
