#pragma once

#include <tawara/core/distributions.hpp>
#include <tawara/smc/models/continuous_time.hpp>

// clang-format off
// Mitchell and Schaeffer's cell (2003), paced every 400 ms. Its state is the voltage and the recovery, from 0 to 1.
struct Cell {
  template <class R> using State = std::array<R, 2>;
  double out_ms = 6, open_ms = 120, close_ms = 150, in_ms = 0.3;

  template <class R> State<R> initial(tawara::Random<R>& random) const { return {R(0), random.uniform(0.8, 1)}; }
  template <class R> State<R> derivative(const State<R>& x, double time_ms) const {
    const auto& [v, h] = x;
    const double stimulus = time_ms - 400 * std::floor(time_ms / 400) < 2 ? 0.2 : 0;
    return {h * v * v * (1 - v) * (1 / in_ms) - v * (1 / out_ms) + stimulus,
            tawara::simd::select(v < 0.13, (1 - h) * (1 / open_ms), -h * (1 / close_ms))};
  }
  template <class R> State<R> diffusion(const State<R>&, double) const { return {R(0.003), R(0.001)}; }
  template <class R> auto voltage(const State<R>& x) const { return tawara::dist::Normal{x[0], 0.05}; }
  template <class R> R log_likelihood(const State<R>& x, double y) const { return voltage(x).log_density(y); }
  template <class R> R observe(const State<R>& x, tawara::Random<R>& random) const { return voltage(x).sample(random); }
};
// clang-format on
