#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include <tawara/core/executor.hpp>

#include "estimator.hpp"
#include "patients.hpp"

namespace accuracy {

/// What the command line chose. Each check has its own default for a size that is not given.
struct Plan {
  std::optional<std::size_t> particles{};
  std::optional<std::size_t> seconds{};
  std::optional<std::size_t> patients{};  // or simulated hearts
  std::size_t records = 50;               // of a suite
  std::size_t seeds = 4;
  std::size_t seed = 2026;
  std::size_t threads = 0;
  bool held_out = false;
  std::vector<std::string> changes{};

  avnode::Settings settings() const {
    avnode::Settings result{.particles = particles, .seed = seed, .threads = 1};
    for (const std::string& change : changes) change_setting(result, change);
    return result;
  }

  /// The suites run both methods, unless one is set.
  bool includes(avnode::Method method) const {
    const auto sets_method = [](const std::string& change) { return change.starts_with("method="); };
    return std::ranges::none_of(changes, sets_method) || settings().method == method;
  }

  double length_ms(std::size_t usual_s) const {
    return 1000 * static_cast<double>(seconds.value_or(usual_s));
  }

  /// Records are independent, so each thread takes whole ones.
  template <class Item, class Work, class Result = std::invoke_result_t<Work, const Item&>>
  std::vector<Result> map(const std::vector<Item>& items, const Work& work) const {
    std::vector<Result> results(items.size());
    Threads(threads).for_each(items.size(), [&](std::size_t i) { results[i] = work(items[i]); });
    return results;
  }

  std::vector<Excerpt> excerpts(std::size_t usual_s = 300) const {
    std::vector<Patient> chosen = held_out ? held_out_patients() : development_patients();
    chosen.resize(std::min(chosen.size(), patients.value_or(chosen.size())));
    return map(chosen, [&](const Patient& patient) { return read_patient(patient, length_ms(usual_s)); });
  }
};

/// The atrial activations for the EGM filter, or none for the ECG filter.
inline std::span<const double> atria_of(const auto& record, bool egm) {
  return std::span(record.atrial_ms).first(egm ? record.atrial_ms.size() : 0);
}

}  // namespace accuracy
