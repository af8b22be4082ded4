// A method that a model cannot support must give the one error that is quoted above it.

#ifdef TAWARA_MAKE_MISTAKES

#include <tawara/smc/diagnostics/standard_errors.hpp>
#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/learn.hpp>
#include <tawara/smc/models/rao_blackwell.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace smc = tawara::smc;
using tawara::Random;

// clang-format off
struct Plain {
  template <class R> std::array<R, 1> initial(Random<R>&) const;
  template <class R> std::array<R, 1> transition(std::array<R, 1>, Random<R>&) const;
  template <class R> R log_likelihood(std::array<R, 1>, double) const;
  template <class R> static std::array<R, 1>& drifting(std::array<R, 1>&);
};
struct Unmeasured : Plain {
  smc::Gaussian<double, 1> linear_start(std::array<double, 1>) const;
  smc::LinearMotion<double, 1> linear_motion(std::array<double, 1>) const;
};
struct Measured : Unmeasured { smc::LinearMeasurement<double, 1> linear_measurement(std::array<double, 1>, double) const; };
struct Advances : Measured { double advance(std::array<double, 1>&, double, Random<double>&) const; };
struct NotConst final : Measured { double log_likelihood(std::array<double, 1>, double); };
struct Make { Plain operator()(const smc::Vector<1>&) const; };
// clang-format on

void mistakes(const smc::Prior<1>& prior, const std::vector<double>& data, const smc::GaussianWalk<1>& walk) {
  const smc::Problem plain(prior, Make{}, data);
  const smc::Problem drifts(prior, Make{}, data, walk);
  // error: particle Gibbs needs model.transition, and model.log_initial(state) const and model.log_transition
  smc::ParticleGibbs(plain, {}).run(1);
  // error: particle Gibbs cannot use a kernel or model.advance
  smc::ParticleGibbs(drifts, {}).run(1);
  // error: iterated filtering cannot use a kernel
  smc::maximise_likelihood(drifts);
  // error: each particle has its own parameters here, so SIMD storage needs a make_model that takes
  smc::maximise_likelihood<smc::Blocks<float>>(plain);
  // error: a Problem takes no executor and no history
  smc::Problem(prior, Make{}, data, tawara::Threads{});
  // error: a parameter needs a continuous prior
  smc::Parameter("count", tawara::dist::Poisson{3});
  // error: RaoBlackwellised needs model.transition, Gaussian<R, D> linear_start(state) const
  smc::Filter(smc::RaoBlackwellised{Plain{}}).step(1.0);
  // error: RaoBlackwellised needs LinearMeasurement<R, D> linear_measurement(state, y) const
  smc::Filter(smc::RaoBlackwellised{Unmeasured{}}).step(1.0);
  // error: RaoBlackwellised would pass over model.advance
  smc::Filter(smc::RaoBlackwellised{Advances{}}).step(1.0);
  // error: model.log_likelihood must be R log_likelihood(State, const Observation&) const
  smc::Filter(smc::RaoBlackwellised{NotConst{}}).step(1.0);
  // error: StandardErrors cannot follow the auxiliary filter
  smc::StandardErrors{}(smc::Filter(Plain{}, {}, smc::Auxiliary{}));
}

#endif
