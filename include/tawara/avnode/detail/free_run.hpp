#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <utility>
#include <vector>

#include <tawara/avnode/detail/baseline_score.hpp>
#include <tawara/avnode/detail/deviations.hpp>
#include <tawara/avnode/network/detail/lane_atria.hpp>
#include <tawara/avnode/paper/detail/run_blocks.hpp>

namespace tawara::avnode::detail {

/// Runs the network freely along some observed intervals, with their atrial activity but without regard to
/// their beats. All that is random is drawn beforehand, in several variants, and a baseline always meets the
/// same ones. If all met the very same, their luck would shift the whole posterior.
template <StatedNetwork Policy>
class FreeRun {
  using K = KeysOf<Policy>;
  using Integer = LaneIntegers;
  using Network = LaneNetwork<Policy>;

 public:
  /// The intervals are cut into four stretches, and each is run 16 times. Few intervals are run through again
  /// and again.
  template <AtrialSource Source>
  FreeRun(Policy policy, const Source& atria, const Settings& settings, bool measured_atria,
          std::span<const HeardInterval> heard, FreeRunSize size, RandomKey key)
      : policy_(std::move(policy)),
        deviations_(settings),
        stop_(-K::ticks_of(settings.coupling_delay_ms)),
        visits_(measured_atria ? std::min(heard.size(), stretches * size.steps) : 0) {
    const std::size_t count = std::min(heard.size(), stretches * size.steps);
    const auto kernel = Deviations<Policy>::kernel(settings);
    for (std::size_t block = 0; block < size.variants * blocks; ++block) {
      Random<Lanes> random(key[block]);
      auto strays = kernel.settled(random);
      std::vector<Step>& course = courses_.emplace_back();
      Integer next_atrial = simd::to_integer(random.uniform(0, 200 * K::ticks_per_ms)) + Integer(stop_);
      for (std::size_t k = 0; k < size.steps + settling; ++k) {
        const std::size_t place =
            (block % stretches * count / stretches + k + settling * (count - 1)) % count;
        const HeardInterval& interval = heard.last(count)[place];
        const double beat_ms = interval.beat.time_ms;
        const std::int32_t elapsed = K::ticks_of(interval.length_ms);
        strays = kernel.propose(strays, random);
        Step& step = course.emplace_back(Step{place,
                                              elapsed,
                                              Deviations<Policy>::passing(strays),
                                              LaneCovariate<Policy>(policy_, beat_ms, stop_ - elapsed, stop_),
                                              {}});
        if (measured_atria) {
          list_measured<K>(step.atrial, interval.atrial_ms, {-INFINITY, INFINITY}, beat_ms);
          if (k >= settling && block < blocks) visits_[place] += lanes<Lanes>;
        } else {
          list_drawn<K>(step.atrial, next_atrial - Integer(elapsed), K::key_at(stop_),
                        settings.atrial.least_interval_ms, atria.intervals(interval.beat, random), random);
          next_atrial = step.atrial.back() >> K::tick_shift;
        }
        if (k > 0 && k != settling && !Policy::varies) let_run_ahead(course[k - 1], step);
      }
    }
  }

  FreeBeats operator()(const Baseline& baseline) const {
    FreeBeats beats{.coincidence = std::vector<double>(visits_.size())};
    beats.intervals.reserve(2 * stretches * repeats * courses_[0].size());
    const RandomKey luck(std::bit_cast<std::uint64_t>(baseline.slow_period_ms()));
    const auto begin = [&](Work& work) {
      const std::size_t variant = luck[work.block].value() % (courses_.size() / blocks);
      work.kept = {courses_[variant * blocks + work.block], 0, Integer(K::ticks_of(-longest_interval_ms)),
                   Integer(0), Integer(0)};
      work.network.load({}, 2 * work.kept.course[0].elapsed - stop_);
      prepare(work, baseline);
    };
    run_blocks<Work>(blocks, begin, [&](Work& work) {
      while (simd::any(work.network.firing() < Integer(never))) {
        count(work, beats);
        work.network.fire(work.kept.period);
      }
      if (!work.network.has_passed(Integer(K::key_at(stop_)))) return true;
      if (++work.kept.step == work.kept.course.size()) return false;
      work.network.move_on(work.kept.course[work.kept.step].elapsed);
      prepare(work, baseline);
      return true;
    });
    if (!visits_.empty()) normalise(beats);
    return beats;
  }

 private:
  static constexpr std::size_t stretches = Network::most_at_once;
  static constexpr std::size_t repeats = 16;
  static constexpr std::size_t blocks = stretches * repeats / lanes<Lanes>;  // of one variant
  static constexpr std::size_t settling = 2;  // steps from rest, which do not count
  static constexpr double coincidence_sd_ms = 10;

  struct Step {
    std::size_t place;  // among the intervals
    std::int32_t elapsed;
    typename Deviations<Policy>::Coordinates strays;
    LaneCovariate<Policy> covariate;
    Buffer<Integer> atrial;
    std::int32_t ahead = 0;  // how far into the next step a lane may run
  };

  struct Progress {
    std::span<const Step> course;
    std::size_t step;
    Integer last_beat;  // in ticks
    Integer last_interval;
    Integer period;  // of the coupling node
  };

  using Work = BlockAtWork<Policy, Progress>;

  // Lanes that all stopped at the end of each step would waste a part of a round there.
  void let_run_ahead(Step& step, const Step& next) const {
    step.ahead = std::min(next.elapsed, K::ticks_of(400));
    const Integer limit(K::key_at(stop_ + step.ahead - next.elapsed));
    for (const Integer& key : next.atrial) {
      if (!simd::any(key < limit)) break;
      step.atrial.push_back(simd::min(key, limit) + Integer(K::key_at(next.elapsed)));
    }
  }

  void prepare(Work& work, const Baseline& baseline) const {
    const Step& step = work.kept.course[work.kept.step];
    Network& network = work.network;
    network.atrial.assign(step.atrial.begin(), step.atrial.end());
    network.laws.attach(policy_, step.covariate);
    network.laws.set(deviations_.values_with_fixed_extras(baseline, step.strays));
    network.stop_at(Integer(K::key_at(stop_ + step.ahead)), Goal::all_beats);
    work.kept.period = deviations_.coupling_ticks(baseline, step.strays);
    work.kept.last_beat -= Integer(step.elapsed);
    // The variants together outgrow the cache.
    const Step* const last = &work.kept.course.back();
    for (const Integer& key : std::min(&step + 1, last)->atrial) tawara::detail::prefetch(&key);
    const Step* const later = std::min(&step + 2, last);
    for (const Lanes& stray : later->strays) tawara::detail::prefetch(&stray);
    tawara::detail::prefetch(&later->place);
    tawara::detail::prefetch(&later->atrial);
  }

  void count(Work& work, FreeBeats& beats) const {
    const Step& step = work.kept.course[work.kept.step];
    const LaneMask fires = work.network.firing() < Integer(never);
    const Integer now = work.network.firing() >> K::tick_shift;
    const Integer interval = simd::min(now - work.kept.last_beat, Integer(K::ticks_of(longest_interval_ms)));
    work.kept.last_beat = simd::select(fires, now, work.kept.last_beat);
    const Integer before =
        std::exchange(work.kept.last_interval, simd::select(fires, interval, work.kept.last_interval));
    if (work.kept.step < settling) return;
    constexpr int shift = std::countr_zero(static_cast<unsigned>(K::ticks_per_ms) / FreeBeats::steps_per_ms);
    const auto both = std::bit_cast<std::array<std::uint32_t, lanes<Lanes>>>(
        (std::bit_cast<BitsOf<Lanes>>(before) >> shift << 16) |
        (std::bit_cast<BitsOf<Lanes>>(interval) >> shift));
    std::size_t size = beats.intervals.size();
    beats.intervals.resize(size + both.size());
    const std::uint32_t firing_lanes = simd::bits_of(fires);
    TAWARA_UNROLL
    for (std::size_t lane = 0; lane < both.size(); ++lane) {
      beats.intervals[size] = both[lane];
      size += (firing_lanes >> lane) & 1U;
    }
    beats.intervals.resize(size);
    if (visits_.empty()) return;
    const auto nearness = [&](std::int32_t expected) {
      const Lanes z = simd::to_number<Lanes>(now - Integer(expected)) *
                      simd::constant<Lanes>(1 / (coincidence_sd_ms * K::ticks_per_ms));
      const Lanes peak =
          simd::fast_exp2(simd::min(z * z, Lanes(60.0F)) * Lanes(-std::numbers::log2e_v<float> / 2));
      return double{simd::sum(simd::select(simd::mask_for<Lanes>(fires), peak, Lanes(0.0F)))};
    };
    beats.coincidence[step.place] += nearness(stop_);
    if (step.place > 0) beats.coincidence[step.place - 1] += nearness(stop_ - step.elapsed);
    if (step.ahead == 0) return;
    const Step& next = work.kept.course[work.kept.step + 1];
    beats.coincidence[next.place] += nearness(stop_ + next.elapsed);
  }

  void normalise(FreeBeats& beats) const {
    double duration_ms = 0;
    for (const auto& course : std::span(courses_).first(blocks)) {
      for (const Step& step : std::span(course).subspan(settling))
        duration_ms += step.elapsed / K::ticks_per_ms;
    }
    const double rate =
        std::max(1.0, static_cast<double>(beats.intervals.size())) / (duration_ms * lanes<Lanes>);
    const double usual = rate * coincidence_sd_ms * std::sqrt(2 * std::numbers::pi);
    for (std::size_t i = 0; i < visits_.size(); ++i) beats.coincidence[i] /= usual * visits_[i];
  }

  Policy policy_;
  Deviations<Policy> deviations_;
  std::int32_t stop_;  // when the coupling node conducts for a beat that is on time
  std::vector<double> visits_;
  std::vector<std::vector<Step>> courses_;
};

}  // namespace tawara::avnode::detail
