#include <algorithm>
#include <array>
#include <cmath>
#include <tawara/signal/detail/samples.hpp>
#include <tawara/signal/filter.hpp>
#include <tawara/signal/resample.hpp>
#include <tawara/signal/spectrum.hpp>
#include <vector>

#include "support/test.hpp"

namespace tawara::signal {
namespace {

/// The input on which SciPy 1.10 gave the expected values below, at 250 Hz.
std::vector<double> scipy_input() {
  std::vector<double> x(400);
  for (int t = 0; t < 400; ++t)
    x[t] = std::sin(0.05 * t) + 0.5 * std::cos(0.9 * t) + 0.002 * t + (t % 7 == 0 ? 1 : 0);
  return x;
}

std::vector<double> tone(double hz, double rate_hz, double seconds) {
  std::vector<double> x(static_cast<std::size_t>(rate_hz * seconds));
  for (std::size_t i = 0; i < x.size(); ++i)
    x[i] = std::sin(detail::two_pi * hz * static_cast<double>(i) / rate_hz);
  return x;
}

TEST_CASE("Butterworth filters equal SciPy's sosfiltfilt") {
  const auto compare = [](const Filter& sections, const std::array<double, 4>& expected) {
    const auto y = filter_zero_phase(sections, scipy_input());
    const std::array<std::size_t, 4> at{0, 5, 200, 399};
    for (std::size_t i = 0; i < 4; ++i) CHECK(std::abs(y[at[i]] - expected[i]) < 1e-7);
  };
  compare(low_pass(4, 30, 250), {1.5, 0.24160204756764, -0.096236892208, 2.97680834436572});
  compare(high_pass(3, 5, 250), {0, -1.05089389717221, -0.444214422160693, 0});
  compare(band_pass(2, 8, 40, 250), {0, -0.594860193019151, -0.381858381182326, 0});
  compare(band_pass(3, 1, 100, 250),
          {0.00415044461478, -1.37999650118636, -0.87367035555834, 0.00142136637708});
}

TEST_CASE("a notch removes its frequency and spares others") {
  const auto gain = [](double hz) {
    const auto y = filter_zero_phase(notch(50, 2, 250), tone(hz, 250, 12));
    return standard_deviation(std::span(y).subspan(1000, 1000)) * std::sqrt(2.0);
  };
  CHECK(gain(50) < 1e-6);
  CHECK(gain(51) == doctest::Approx(0.5).epsilon(0.02));
  CHECK(gain(20) > 0.99);
}

TEST_CASE("filters refuse impossible settings and take any length") {
  CHECK_THROWS_AS(low_pass(2, 125, 250), SettingError);
  CHECK_THROWS_AS(high_pass(0, 5, 250), SettingError);
  CHECK_THROWS_AS(band_pass(2, 40, 8, 250), SettingError);
  CHECK(filter_zero_phase(low_pass(2, 5, 250), {}).empty());
  CHECK(filter_zero_phase(low_pass(2, 5, 250), std::vector{3.0})[0] == doctest::Approx(3));
}

TEST_CASE("moving averages shrink at the ends, and invalid samples are bridged") {
  CHECK(moving_average(std::vector{1.0, 3.0, 5.0, 10.0}, 3) == std::vector{2.0, 3.0, 6.0, 7.5});
  CHECK(bridge_invalid(std::vector{missing, 1.0, missing, missing, 4.0, missing}) ==
        std::vector{1.0, 1.0, 2.0, 3.0, 4.0, 4.0});
  CHECK(bridge_invalid(std::vector{missing, missing}) == std::vector{0.0, 0.0});
}

TEST_CASE("resampling keeps tones in the band and removes those above it") {
  for (const double from : {128.0, 249.9937, 360.0, 976.5625, 977.0, 2000.0}) {
    const auto result = resample(tone(45, from, 2), from, 250);
    const auto exact = tone(45, 250, 2);
    REQUIRE(std::abs(std::ssize(result) - std::ssize(exact)) <= (from == std::round(from) ? 0 : 1));
    double worst = 0;
    for (std::size_t i = 50; i < 450; ++i) worst = std::max(worst, std::abs(result[i] - exact[i]));
    CHECK(worst < 1e-3);
  }
  const auto aliased = resample(tone(160, 1000, 2), 1000, 250);
  CHECK(standard_deviation(std::span(aliased).subspan(50, 400)) < 1e-3);
}

TEST_CASE("quantiles and extremes in vectors equal the plain ones") {
  std::vector<double> x = scipy_input();
  for (double& value : x) value = std::round(8 * value);  // with ties
  for (detail::Index count = 1; count < 40; ++count) {
    const std::span<const double> some = detail::part(x, count, 2 * count);
    CHECK(detail::extremes(some) == std::pair(std::ranges::min(some), std::ranges::max(some)));
    std::vector<float> own(x.begin() + count, x.begin() + count + 32);
    const float found = detail::quantile_of_32(own.data(), 1, 0.4);
    std::ranges::sort(own);
    CHECK(found == own[12]);
  }
  for (std::size_t i = 0; i < x.size(); i += 1 + i % 7) x[i] = missing;
  for (const detail::Index reach : {1, 4, 30}) {
    std::vector<double> plain;
    for (detail::Index i = 0; i < std::ssize(x); ++i)
      plain.push_back(quantile(detail::part(x, i - reach, i + reach + 1), 0.25));
    CHECK(bridge_invalid(detail::running_quantile(x, reach, 0.25)) == bridge_invalid(plain));
  }
}

TEST_CASE("spectra equal SciPy's welch and hilbert") {
  const Spectrum spectrum = power_spectrum(scipy_input(), 250, {.segment = 128, .transform = 256});
  CHECK(spectrum.density[0] == doctest::Approx(3.24410896276425e-03).scale(0));
  CHECK(spectrum.density[2] == doctest::Approx(1.68368294717001e-01).scale(0));
  CHECK(spectrum.density[36] == doctest::Approx(8.70289392893106e-02).scale(0));
  CHECK(spectrum.density[128] == doctest::Approx(2.77826523434371e-10).scale(0));
  const auto analytic = analytic_signal(scipy_input());
  CHECK(analytic[5].real() == doctest::Approx(0.15200605953913));
  CHECK(analytic[5].imag() == doctest::Approx(-0.23296463224765));

  const Spectrum of_tone = power_spectrum(tone(8, 128, 8), 128);
  CHECK(of_tone.peak_hz(3, 12) == 8);
  CHECK(of_tone.power(7, 9) == doctest::Approx(0.5));
}

}  // namespace
}  // namespace tawara::signal
