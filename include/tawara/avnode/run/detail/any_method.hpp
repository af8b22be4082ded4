#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/avnode/method.hpp>
#include <tawara/avnode/pacing.hpp>

namespace tawara::avnode::detail {

/// Any EstimationMethod behind one type, with a default for each member that it lacks.
class AnyMethod {
 public:
  using Progress = std::function<void(double)>;

  AnyMethod() = default;
  AnyMethod(const AnyMethod&) = delete;
  AnyMethod& operator=(const AnyMethod&) = delete;
  virtual ~AnyMethod() = default;

  virtual MethodTraits traits(const Settings&) const = 0;
  virtual void check(const Settings&) const = 0;
  virtual std::vector<NamedSetting> own_settings(Settings&) const = 0;
  virtual double memory_bytes(const Settings&, const Workload&) const = 0;
  virtual void prepare(const Settings&, bool measured_atria, const Cache&, const Progress&) const = 0;
  virtual std::unique_ptr<Tracker> track(const Settings&, const TrackingJob&) const = 0;
  virtual std::vector<double> draw_from_prior(const Settings&, Random<float>&) const = 0;
  virtual DrawInterval atrial_intervals(const Settings&, const Beat&, Random<double>&) const = 0;
  virtual std::vector<std::string> warnings(const Settings&, const Estimates&) const = 0;
  /// Nothing for the published network, whose pacing Recipe::pace compiles where it is called.
  virtual std::optional<std::vector<PacedNode>> pace(std::span<const std::vector<double>>,
                                                     const PacingProtocol&) const = 0;
};

template <EstimationMethod M>
class HeldMethod final : public AnyMethod {
 public:
  explicit HeldMethod(const M& method) : method_(method) {}

  MethodTraits traits(const Settings& settings) const override { return method_.traits(settings); }

  void check(const Settings& settings) const override {
    if constexpr (requires { &M::check; }) method_.check(settings);
  }

  std::vector<NamedSetting> own_settings(Settings& settings) const override {
    if constexpr (requires { &M::own_settings; }) return method_.own_settings(settings);
    return {};
  }

  double memory_bytes(const Settings& settings, const Workload& work) const override {
    if constexpr (requires { &M::memory_bytes; }) return method_.memory_bytes(settings, work);
    return 0;
  }

  void prepare(const Settings& settings, bool measured_atria, const Cache& cache,
               const Progress& progress) const override {
    if constexpr (requires { &M::prepare; }) method_.prepare(settings, measured_atria, cache, progress);
  }

  std::unique_ptr<Tracker> track(const Settings& settings, const TrackingJob& job) const override {
    return method_.track(settings, job);
  }

  std::vector<double> draw_from_prior(const Settings& settings, Random<float>& random) const override {
    return method_.draw_from_prior(settings, random);
  }

  DrawInterval atrial_intervals(const Settings& settings, const Beat& beat,
                                Random<double>& random) const override {
    if constexpr (requires { &M::atrial_intervals; }) return method_.atrial_intervals(settings, beat, random);
    return FwaveAtria{}.intervals(beat, random);
  }

  std::vector<std::string> warnings(const Settings& settings, const Estimates& conclusion) const override {
    if constexpr (requires { &M::warnings; }) return method_.warnings(settings, conclusion);
    return {};
  }

  std::optional<std::vector<PacedNode>> pace(std::span<const std::vector<double>> draws,
                                             const PacingProtocol& protocol) const override {
    if constexpr (!std::convertible_to<decltype(method_.network()), PublishedNetwork>)
      return avnode::pace(method_.network(), draws, protocol);
    return {};
  }

 private:
  M method_;
};

}  // namespace tawara::avnode::detail
