// Members that bear one of our names and have a slip. Each model must give the one error that is quoted above
// it.

#ifdef TAWARA_MAKE_MISTAKES

#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/models/covariates.hpp>
#include <tawara/smc/simulate.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/smoothers/exact.hpp>
#include <tawara/smc/smoothers/grid.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace smc = tawara::smc;
using tawara::Random;

// clang-format off
template <class R> struct State { std::array<R, 1> theta; R x; };
using S = State<double>;
using Rng = Random<double>;

struct Drifts {
  template <class R> State<R> initial(Random<R>&) const;
  template <class R> static std::array<R, 1>& drifting(State<R>&);
  template <class R> R log_likelihood(const State<R>&, double) const;
};
struct Proposes : Drifts {
  double log_transition(S, S) const;
  double log_proposal(S, S, double) const;
};
struct WithDensity : Proposes {
  template <class Any> static auto& drifting(Any& state) { return state.theta; }
};
extern const smc::GaussianWalk<1> walk;

template <class M> void build(auto... policies) { smc::Filter(M{}, {}, walk, policies...); }
template <class M> void step(auto... policies) { smc::Filter(M{}, {}, walk, policies...).step(1.0); }

// error: model.transition must be State transition(State, Random<R>& [, std::size_t step]) const
struct NotConst : Drifts { template <class R> State<R> transition(State<R>, Random<R>&); };
// error: model.transition must be
struct NoRandom : Drifts { template <class R> State<R> transition(State<R>) const; };
// error: model.transition must be
struct ReturnsNothing : Drifts { template <class R> void transition(State<R>&, Random<R>&) const; };
// error: model.transition must be
struct StepFirst final : Drifts { S transition(S, std::size_t, Rng&) const; };
// error: model.transition must be
class Private : public Drifts { S transition(S, Rng&) const; };
// error: model.transition must take Random<R>& by reference
struct CopiesRandom : Drifts { template <class R> State<R> transition(State<R>, Random<R>) const; };
// error: model.initial must take Random<R>& by reference
struct StartsAlike : Drifts { S initial(Rng) const; };
// error: model.initial returns an integer
struct CutsOff { int initial(Rng&) const; double transition(double, Rng&) const; };
// error: model.advance must take State& by reference
struct AdvancesCopy : Drifts { template <class R> R advance(State<R>, double, Random<R>&) const; };
// error: model.advance must take State& by reference
struct AdvancesAutoCopy : Drifts { double advance(auto, double, Rng&) const; };
// error: model.advance must take Random<R>& by reference
struct AdvancesAlike : Drifts { double advance(S&, double, Rng) const; };
// error: model.advance must be R advance(State&, const Observation&, Random<R>&) const
struct AdvanceNotConst : Drifts { double advance(S&, double, Rng&); };
// error: a missing observation needs model.transition(state, random) const, or model.advance(State&, std::nullopt_t
struct OnlyAdvances : Drifts { double advance(S&, double, Rng&) const; };
// error: model.log_transition must be R log_transition(Record from, Record to
struct DensityNotConst : Drifts { double log_transition(S, S); };
// error: model.drifting must be std::array<R, D>& drifting(State&) const
struct DriftsCopy : Drifts { static std::array<double, 1> drifting(S&); };
// error: model.record must be Record record(const State&) const
struct RecordNotConst : Drifts { double record(S); };
// error: model.records must be
struct RecordsNotConst : Drifts { std::array<double, 1> records(S); };
// error: model.propose must take Random<R>& by reference
struct ProposesAlike : Proposes { S propose(S, double, Rng) const; };
// error: model.propose_initial must be
struct InitialProposalNotConst : Proposes { S propose(S, double, Rng&) const; S propose_initial(double, Rng&); };
// error: model.screen needs static constexpr bool screens = true
struct ScreensUnsaid : Drifts { bool screens = true; void screen(auto&, double) const; };
// error: model.screen must be
// error: model.complete must be
struct ScreensNotConst : Drifts { static constexpr bool screens = true; void screen(auto&, double); void complete(auto&, double); };
// error: kernel.adapt must be
struct AdaptsToMean : smc::GaussianWalk<1> { void adapt(const smc::Vector<1>&); };
// error: the last argument of model.transition() is the number of the step
struct TakesTimeStep : Drifts { S transition(S, Rng&, double dt) const; };
// error: the last argument of model.log_transition() is the number of the step
struct DensityTakesTimeStep : Drifts { S transition(S, Rng&) const; double log_transition(S, S, float dt) const; };
// clang-format on

void mistakes(const AdaptsToMean& kernel) {
  step<NotConst>(smc::Blocks<float>{});
  build<NoRandom>();
  build<ReturnsNothing>();
  build<StepFirst>();
  build<Private>();
  build<CopiesRandom>();
  build<StartsAlike>();
  smc::Filter(CutsOff{});
  step<AdvancesCopy>(smc::Blocks<float>{});
  step<AdvancesAutoCopy>();
  step<AdvancesAlike>();
  step<AdvanceNotConst>();
  smc::Filter(OnlyAdvances{}, {}, walk).step(std::nullopt);
  smc::Filter filter(DensityNotConst{}, {}, walk, smc::KeepAll{});
  smc::smooth(filter, 1, smc::ExactBackward{});
  build<DriftsCopy>();
  build<RecordNotConst>(smc::KeepAll{});
  build<RecordsNotConst>(smc::KeepAll{});
  step<ProposesAlike>(smc::Guided{});
  step<InitialProposalNotConst>(smc::Guided{});
  build<ScreensUnsaid>();
  step<ScreensNotConst>();
  smc::Filter(Drifts{}, {}, kernel).step(1.0);
  build<TakesTimeStep>();
  build<DensityTakesTimeStep>();
  // error: GridBackward uses the kernel's density, and would pass over model.log_transition
  smc::Filter own_density(WithDensity{}, {}, walk, smc::KeepAll{});
  smc::smooth(own_density, 1, smc::GridBackward{});
  // error: nothing moves this model
  smc::Filter(Drifts{}).step(1.0);
  // error: simulate needs Observation observe(State, Random<R>&) const
  smc::simulate(Drifts{}, 1, 0, walk);
  // error: with_covariates needs State transition(State, Random<R>&, const Covariates&) const
  smc::with_covariates(Drifts{}, std::vector<double>{});
}

#endif
