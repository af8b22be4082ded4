// Each mistake must give the one error that its comment quotes, and no other. check.cmake compiles this.

#ifdef TAWARA_MAKE_MISTAKES

#include <iostream>
#include <string>

#include <tawara/avnode/network/policy.hpp>
#include <tawara/smc/checkpoint.hpp>
#include <tawara/smc/smooth.hpp>
#include <tawara/smc/smoothers/mcmc.hpp>
#include <tawara/smc/storage/lanes.hpp>

namespace smc = tawara::smc;
using tawara::Random;

struct Starts {
  static double initial(Random<double>& random);
};
struct Moves : Starts {
  static double transition(double x, Random<double>& random);
};
struct Weighs : Starts {
  static double log_likelihood(double x, double y);
};
struct Whole : Moves {
  static double log_likelihood(double x, double y);
};
struct WithDensity : Whole {
  static double log_transition(double from, double to);
};
struct Named {
  struct State {
    std::string name;
  };
  static State initial(Random<double>& random);
};
struct Still {
  static constexpr std::size_t dimension = 1;
};

void mistakes() {
  // error: the filter needs model.initial(Random<R>&) const
  smc::Filter(Whole{}, {}, smc::Blocks<float>{}).step(1.0);
  // error: the bootstrap filter needs model.log_likelihood(state, observation) const
  smc::Filter(Moves{}).step(1.0);
  // error: the bootstrap filter needs model.transition(state, random) const
  smc::Filter(Weighs{}).step(1.0);
  // error: the guided filter needs model.propose(from, observation, random) const
  smc::Filter(WithDensity{}, {}, smc::Guided{}).step(1.0);
  // error: the auxiliary filter needs model.log_lookahead(state, observation) const
  smc::Filter(Whole{}, {}, smc::Auxiliary{}).step(1.0);
  // error: a kernel needs model.drifting(state) const
  smc::Filter(Whole{}, {}, Still{}).step(1.0);
  // error: give at most one policy or part of each kind
  smc::Filter(Whole{}, {}, smc::KeepAll{}, smc::KeepNone{}).step(1.0);
  // error: backward sampling needs model.log_transition(from, to) const
  smc::Filter filter(Whole{});
  smc::smooth(filter, 1, smc::McmcBackward{});
  // error: filter.mean() needs a number, a std::array or an Eigen matrix
  smc::Filter(Named{}).mean();
  // error: a checkpoint needs state.serialize(archive)
  smc::save(smc::Filter(Named{}), std::cout);
}

struct OnlyScalarLaw {
  static double refractory_period(const tawara::avnode::Curve<double>& curve, double interval);
};

void mistakes_in_networks() {
  namespace avnode = tawara::avnode;
  // error: a pathway has 2 to 31 nodes
  avnode::make_network(avnode::Nodes<32>{});
  // error: give at most one policy or part of each kind
  avnode::make_network(avnode::Nodes<5>{}, avnode::Nodes<6>{});
  // error: each part of a network is exactly one of
  avnode::make_network(OnlyScalarLaw{});
}

#endif
