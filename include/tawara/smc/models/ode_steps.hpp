#pragma once

// No umbrella header includes this one, since Boost.Odeint is slow to compile.

#include <array>
#include <cstddef>

#include <boost/numeric/odeint/algebra/array_algebra.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>

#include <tawara/smc/models/continuous_time.hpp>

namespace tawara::smc {

/// Solves dx/dt = derivative(x, t) by an explicit one-step method of Boost.Odeint, without any `diffusion`.
/// Particles then differ only by their start or a kernel.
template <template <class...> class Stepper = boost::numeric::odeint::runge_kutta4_classic>
struct OdeSteps {
  double longest_step = 0;

  template <class M, Number R, std::size_t D>
  static void step(const M& model, std::array<R, D>& state, double time, double length,
                   Random<R>& /*unused*/) {
    using State = std::array<R, D>;
    using Scalar = ScalarOf<R>;
    // Odeint's clock starts at 0 in each step, since a float could not tell late times apart.
    const auto system = [&](const State& x, State& slope, Scalar since) {
      slope = model.derivative(x, time + since);
    };
    Stepper<State, Scalar, State, Scalar, boost::numeric::odeint::array_algebra>().do_step(
        system, state, Scalar{0}, static_cast<Scalar>(length));
  }
};

OdeSteps(double) -> OdeSteps<>;

}  // namespace tawara::smc
