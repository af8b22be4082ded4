#pragma once

// The estimator behind plain functions.

#include <charconv>
#include <span>
#include <string>
#include <utility>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/pacing.hpp>
#include <tawara/avnode/settings.hpp>
#include <tawara/core/random.hpp>

#include "case.hpp"

namespace accuracy {

inline std::size_t count_in(const std::string& text) {
  std::size_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) throw SettingError("not a count: " + text);
  return value;
}

/// Applies NAME=VALUE. Throws SettingError, which lists the names.
void change_setting(avnode::Settings& settings, const std::string& assignment);

/// Both run the EGM filter if there are atrial activations, and else the ECG filter.
avnode::Estimates estimate_file(std::span<const Beat> beats, std::span<const double> atrial_ms,
                                const avnode::Settings& settings);
avnode::Estimates estimate_live(std::span<const Beat> beats, std::span<const double> atrial_ms,
                                const avnode::Settings& settings);

/// The effective refractory period of the fitted node.
avnode::PacedValue paced_erp(const avnode::Estimates& estimates, const avnode::Settings& settings);

/// A draw from the paper's prior.
avnode::Parameters paper_parameters(Random<float>& random);

/// A draw from the human prior, with its coupling period.
std::pair<avnode::Parameters, double> human_node(RandomKey key);

/// A record from the paper's prior, moves and timing noise. The settings must state a coupling period.
Case paper_prior_case(const Excerpt& excerpt, const avnode::Settings& settings, RandomKey key);

}  // namespace accuracy
