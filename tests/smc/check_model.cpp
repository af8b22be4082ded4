#include <atomic>
#include <sstream>

#include <tawara/smc/kernels/gaussian.hpp>
#include <tawara/smc/models/check_model.hpp>

#include "linear.hpp"

namespace smc_test::checking {

enum class Slip {
  none,
  branches_on_any_lane,
  weighs_by_any_lane,
  variance_for_sd,
  swaps_from_and_to,
  forgets_drift,
  proposal_lacks_constant,
  nan_in_transition,
  nan_in_likelihood,
  impossible,
  global_counter,
  mutable_counter,
  large_numbers,
};

/// The linear model with an integer beside it. The slip is chosen at run time, so that it is compiled once.
struct Slipping {
  template <class R>
  struct State {
    tawara::IntegerOf<R> countdown;
    std::array<R, 1> x;
  };
  Slip slip = Slip::none;
  mutable unsigned calls = 0;

  template <class R>
  State<R> initial(Random<R>& random) const {
    return {tawara::IntegerOf<R>(-1), {random.normal()}};
  }
  template <class R>
  State<R> transition(State<R> state, Random<R>& random) const {
    static std::atomic<unsigned> all_calls = 0;
    R& x = state.x[0];
    x = Linear{}.transition(x, random);
    if (slip == Slip::branches_on_any_lane && simd::any(x < -1)) x = -x;
    if (slip == Slip::forgets_drift) x += 0.2F;
    if (slip == Slip::nan_in_transition) x = simd::sqrt(x);
    if (slip == Slip::global_counter) x += 1e-3F * static_cast<float>(++all_calls % 7919) / 7919;
    if (slip == Slip::mutable_counter) x += 1e-3F * static_cast<float>(++calls % 7) / 7;
    state.countdown -= 1;
    return state;
  }
  template <class R>
  R log_likelihood(const State<R>& state, double y) const {
    R x = state.x[0];
    if (slip == Slip::weighs_by_any_lane && simd::any(x > 2.5F)) return R(-INFINITY);
    if (slip == Slip::nan_in_likelihood && y < 0) return simd::log(x);
    if (slip == Slip::impossible && y < 0) return R(-INFINITY);
    if (slip == Slip::large_numbers) x = (x + 1e8F) - 1e8F;
    return Linear{}.log_likelihood(x, y);
  }
  template <class R>
  R log_transition(const State<R>& from, const State<R>& to) const {
    if (slip == Slip::swaps_from_and_to) return Linear{}.log_transition(to.x[0], from.x[0]);
    return Linear{.step_sd = slip == Slip::variance_for_sd ? 0.36 : 0.6}.log_transition(from.x[0], to.x[0]);
  }
  template <class R>
  State<R> propose(const State<R>& from, double y, Random<R>& random) const {
    return {from.countdown - 1, {Linear{}.propose(from.x[0], y, random)}};
  }
  template <class R>
  R log_proposal(const State<R>& from, const State<R>& to, double y) const {
    return Linear{}.log_proposal(from.x[0], to.x[0], y) +
           (slip == Slip::proposal_lacks_constant ? 0.4F : 0.0F);
  }
};

TEST_CASE("check_model passes a correct model with any seed") {
  Series with_gaps = series;
  with_gaps[1] = with_gaps[5] = std::nullopt;
  for (std::uint64_t seed = 0; seed < 5; ++seed) {
    std::ostringstream out;
    out << smc::check_model(Slipping{}, with_gaps, {.seed = seed});
    CHECK(out.str() == "no problem found in the model\n");
  }
  CHECK_THROWS_AS(smc::check_model(Slipping{}, Series{}), tawara::InputError);
}

TEST_CASE("check_model names each slip") {
  const std::vector<std::pair<Slip, std::string>> slips{
      {Slip::branches_on_any_lane,
       "model.transition draws differently on scalars and on SIMD batches at observation 1: number 2"},
      {Slip::weighs_by_any_lane, "and -inf in a SIMD batch at observation 0, for the state {-1, "},
      {Slip::variance_for_sd, "model.log_transition is not the density of what model.transition draws"},
      {Slip::swaps_from_and_to, "model.log_transition is not the density"},
      {Slip::forgets_drift, "model.log_transition is not the density"},
      {Slip::proposal_lacks_constant, "model.log_proposal is not the density"},
      {Slip::nan_in_transition, "model.transition gives NaN at observation 1, from the state {-1, "},
      {Slip::nan_in_likelihood, "model.log_likelihood gives NaN at observation 3, for the state {-4, -"},
      {Slip::impossible, "no particle explains observation 3"},
      {Slip::global_counter, "two runs with one seed differ"},
      {Slip::mutable_counter, "the results depend on threads"},
      {Slip::large_numbers, "in double precision and"}};
  for (const auto& [slip, words] : slips) {
    const smc::ModelCheck check = smc::check_model(Slipping{slip}, series);
    CAPTURE(words);
    CAPTURE(check);
    CHECK((!check.passed() && support::contains(check.problems[0], words)));
  }
}

/// For plain floats these braces would narrow, which is an error or a warning.
struct InBraces {
  template <class R>
  struct State {
    R x;
    tawara::IntegerOf<R> steps;
  };
  double slope = 0.8;

  template <class R>
  State<R> initial(Random<R>& random) const {
    return {0.7 * random.normal(), 0};
  }
  template <class R>
  State<R> transition(const State<R>& state, Random<R>& random) const {
    return {slope * state.x + 0.6 * random.normal(), state.steps + 1};
  }
  template <class R>
  R log_likelihood(const State<R>& state, double y) const {
    return Linear{}.log_likelihood(state.x, y);
  }
};

TEST_CASE("a state may be built in braces from double constants") {
  CHECK(smc::check_model(InBraces{}, series).passed());
}

struct Drifts {
  using State = std::array<double, 1>;
  double claimed_sd;

  static State initial(Random<double>& random) { return {random.normal()}; }
  static State& drifting(State& state) { return state; }
  static double log_likelihood(const State& x, double y) { return Linear{}.log_likelihood(x[0], y); }
  double log_transition(const State& from, const State& to) const {
    return simd::log_normal_density(to[0], from[0], claimed_sd);
  }
};

TEST_CASE("check_model counts the kernel's move, and says what it could not try") {
  const smc::GaussianWalk<1> walk(smc::Matrix<1>{{{0.25}}});
  const smc::ModelCheck check = smc::check_model(Drifts{0.5}, series, {}, walk);
  CHECK(check.passed());
  REQUIRE(check.unchecked.size() == 1);
  CHECK(support::contains(check.unchecked[0], "SIMD"));
  CHECK(!smc::check_model(Drifts{0.6}, series, {}, walk).passed());
}

}  // namespace smc_test::checking
