#pragma once

// A method as a user would write it, whose answers are known: it notes what the driver asks of it.

#include <memory>
#include <string>
#include <vector>

#include <tawara/avnode/run/recipe.hpp>

namespace scripted {

using namespace tawara;
using namespace tawara::avnode;

struct Log {
  std::vector<std::size_t> stepped;
  std::vector<std::size_t> segment_starts;
  std::vector<std::pair<std::size_t, std::size_t>> smoothed;  // the first and last beat of each call
  std::size_t preparations = 0;
};

inline constexpr Parameters heart{480, 200, 150, 340, 120, 150, 10, 12, 150, 17, 20, 150};

/// Draw m of every property is the beat's number plus m, and of the coupling period 300 more.
class Tracker final : public avnode::Tracker {
 public:
  Tracker(Log& log, std::size_t extras) : log_(log), extras_(extras) {}

  bool step(const Observation& seen, BeatEstimate& estimate) override {
    log_.stepped.push_back(seen.number);
    if (seen.first) log_.segment_starts.push_back(seen.number);
    estimate.particles = 100;
    return !(seen.beat.time_ms - seen.previous_ms < 100);
  }

  void smooth(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) override {
    log_.smoothed.emplace_back(waiting.front().beat, waiting[count - 1].beat);
    for (BeatEstimate& beat : waiting.first(count)) {
      const auto number = static_cast<float>(beat.beat);
      beat.properties.fill(summarise({number, number + 1, number + 2}, 5));
      beat.properties[coupling_period] = summarise({number + 300, number + 301, number + 302}, 5);
      beat.parameters = heart;
      beat.at_edge = beat.beat % 2;
      std::vector<float> properties;
      for (const float m : {0.0F, 1.0F, 2.0F})
        properties.insert(properties.end(), property_count, number + m);
      const std::vector<float> parameters(3 * (parameter_count + extras_), 100);
      const std::vector<float> coupling{number + 300, number + 301, number + 302};
      if (sink) sink({beat.beat, properties, parameters, coupling});
    }
  }

 private:
  Log& log_;
  std::size_t extras_;
};

template <StatedNetwork Network = PublishedNetwork>
struct Method {
  Log* log;
  Network laws{};
  bool whole_pieces = false;
  double constant = 1;

  MethodTraits traits(const Settings& settings) const {
    return {.name = "scripted",
            .particles = 100,
            .trajectories = 3,
            .lag = settings.lag.value_or(2),
            .beats_per_pass = 3,
            .smooths_whole_pieces = whole_pieces,
            .bridges_ectopic_beats = true,
            .infers_coupling = true,
            .edge_names = {"the odd beat"}};
  }

  const Network& network() const { return laws; }
  void check(const Settings& /*settings*/) const {
    avnode::detail::require_within("the constant", constant, 0, 9);
  }

  std::vector<NamedSetting> own_settings(Settings& /*settings*/) const {
    return {{"constant", NamedSetting::Fixed{{constant}}}};
  }

  void prepare(const Settings& /*settings*/, bool /*measured_atria*/, const Cache& cache,
               const std::function<void(double)>& progress) const {
    if (cache.load("scripted") == "learnt") return;
    ++log->preparations;
    progress(1);
    cache.save("scripted", "learnt");
  }

  static std::vector<double> draw_from_prior(const Settings& /*settings*/, Random<float>& random) {
    std::vector<double> draw(heart.begin(), heart.end());
    draw.resize(Network::dimension);
    draw.push_back(random.uniform(200, 600));
    return draw;
  }

  std::unique_ptr<avnode::Tracker> track(const Settings& /*settings*/, const TrackingJob& /*job*/) const {
    return std::make_unique<Tracker>(*log, Network::extras.size());
  }

  static std::vector<std::string> warnings(const Settings& /*settings*/, const Estimates& /*conclusion*/) {
    return {"this is only a script"};
  }
};

}  // namespace scripted
