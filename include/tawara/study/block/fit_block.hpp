#pragma once

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/block.hpp>
#include <tawara/core/version.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/report/block.hpp>
#include <tawara/study/block/files.hpp>
#include <tawara/study/block/options.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/files/record_input.hpp>

namespace tawara::study {

/// What fit_block found.
struct BlockResult {
  std::vector<Beat> beats{};
  std::optional<block::Fit> fit{};      ///< none for q_filter; for flutter, of the window that scored highest
  std::optional<block::Track> track{};  ///< for q_filter
  std::vector<block::FlutterWindow> windows{};  ///< for flutter
  std::vector<std::string> warnings{};
  std::string summary{};  ///< in one line
};

namespace detail {

/// One fit: its input, and the JSON and the page as they grow.
class BlockRun {
 public:
  BlockRun(const BlockOptions& options, const Destination& to, const Listener& listener)
      : options_(options),
        listener_(listener),
        command_(to.command),
        source_(options.beats.empty() ? options.input.record : options.beats),
        out_(to.folder, input_files(options), output_names(options.model)),
        page_("AV block: " + word_for(options.model, block_model_words), source_) {
    json_ = {{"format_version", 1},
             {"program_version", version},
             {"model", word_for(options.model, block_model_words)},
             {"input", source_}};
    read();
  }

  BlockResult run() && {
    if (options_.model == BlockModel::q_filter) {
      track();
    } else if (options_.model == BlockModel::flutter) {
      score();
    } else {
      fit();
    }
    page_.command(command_);
    json_["warnings"] = result_.warnings;
    json_["command"] = command_;
    out_.write("fit.json", json_text(json_));
    out_.write("report.html", page_.html());
    return std::move(result_);
  }

 private:
  static std::vector<std::filesystem::path> input_files(const BlockOptions& options) {
    if (options.beats.empty()) return record_files(options.input);
    return {options.beats, options.atrial};
  }

  static std::vector<std::string> output_names(BlockModel model) {
    std::vector<std::string> names{"fit.json", "report.html"};
    if (model == BlockModel::q_filter) names.emplace_back("track.csv");
    if (model == BlockModel::flutter) names.emplace_back("flutter.csv");
    return names;
  }

  void read() {
    if (options_.beats.empty()) {
      RecordOptions wanted = options_.input;
      wanted.beats_only = wanted.egm.empty();
      RecordInput input = read_record(wanted, listener_);
      result_.beats = std::move(input.extraction.beats);
      atrial_ms_ = std::move(input.extraction.atrial_ms);
      result_.warnings = std::move(input.warnings);
    } else {
      io::TableOptions table = listener_.hearing(options_.input.table, result_.warnings);
      table.needs_origin = !options_.atrial.empty();
      result_.beats = options_.input.range.select(io::read_beats(options_.beats, table), options_.beats);
      if (!options_.atrial.empty()) atrial_ms_ = io::read_times(options_.atrial, table);
    }
    result_.beats.resize(std::min(result_.beats.size(), options_.count.value_or(result_.beats.size())));
    times_ms_ = times_of(result_.beats);
  }

  void caution(const std::string& message) { listener_.warn(message, result_.warnings); }

  /// The solvers' messages cannot name the file, or the options that would help.
  template <class Work>
  auto on_beats(const Work& work) const {
    try {
      return work();
    } catch (const block::NoFeasibleFit& error) {
      throw InputError(
          text(source_, ": ", error.what(), "; check the unit of the times, or widen the bounds"));
    } catch (const InputError& error) {
      const bool too_many = std::string_view(error.what()).starts_with("too many");
      throw InputError(text(source_, ": ", error.what(),
                            too_many ? " with " + setting_name("from_s") + ", " + setting_name("to_s") +
                                           " or " + setting_name("count")
                                     : ""));
    }
  }

  /// Table 2 ends at 60 beats a minute, and flutter under treatment is often slower.
  block::Bounds single_level_bounds() {
    block::Bounds bounds = options_.bounds();
    const double mean_ms = mean(differences(times_ms_));
    if (options_.recovery_max_ms || options_.max_ratio || !(mean_ms > 1000 && mean_ms <= 2000)) return bounds;
    bounds.recovery_per_ms.min = 1.0 / 2500;
    bounds.max_ratio = 10;
    caution("these beats are too slow for the thesis's bounds, so the fit uses " +
            setting_name("recovery_max_ms") + " 2500 " + setting_name("max_ratio") + " 10");
    return bounds;
  }

  block::Fit solve() {
    Json& json = json_["settings"];
    if (options_.model == BlockModel::mavba) {
      block::MavbaSettings settings;
      settings.mixed_ratios = options_.mixed_ratios.value_or(settings.mixed_ratios);
      settings.cycle_length_ms = options_.cycle_length_ms(settings.cycle_length_ms);
      settings.increment_ms = options_.increment_ms(settings.increment_ms);
      settings.max_mobitz_ratio = options_.max_ratio.value_or(settings.max_mobitz_ratio);
      json = {{"cycle_length_ms", json_of(settings.cycle_length_ms)},
              {"increment_ms", json_of(settings.increment_ms)},
              {"max_ratio", settings.max_mobitz_ratio},
              {"mixed_ratios", word_for(std::optional(settings.mixed_ratios), mixed_ratio_words)}};
      return block::fit_mavba(times_ms_, settings);
    }
    const block::Bounds bounds =
        options_.model == BlockModel::q_multilevel ? options_.bounds() : single_level_bounds();
    json = json_of(bounds);
    if (options_.model == BlockModel::q_multilevel) {
      block::StackSettings settings{.bounds = bounds};
      json["restarts"] = settings.restarts = options_.restarts.value_or(settings.restarts);
      json["seed"] = settings.seed = options_.seed.value_or(settings.seed);
      return block::fit_stack(times_ms_, settings);
    }
    if (options_.model == BlockModel::q_interval) {
      block::IntervalSettings settings{.bounds = bounds};
      json["jitter_ms"] = settings.jitter_ms = options_.jitter_ms.value_or(settings.jitter_ms);
      json["max_nodes"] = settings.max_nodes = options_.max_nodes.value_or(settings.max_nodes);
      return block::fit_interval(times_ms_, settings);
    }
    block::QSettings settings{.bounds = bounds,
                              .ties = options_.allow_ties ? block::Ties::either_way : block::Ties::conduct};
    json["allow_ties"] = options_.allow_ties;
    json["max_nodes"] = settings.max_nodes = options_.max_nodes.value_or(settings.max_nodes);
    return block::fit_q(times_ms_, settings);
  }

  void fit() {
    const block::Fit& fit = result_.fit.emplace(on_beats([&] { return solve(); }));
    if (std::ranges::any_of(std::span(result_.beats).subspan(1),
                            [](const Beat& beat) { return beat.ectopic || beat.after_gap; })) {
      caution("the stretch holds an ectopic beat or a gap, which the fit takes for ordinary conduction");
    }
    if (fit.uses_ties)
      caution("this fit counts Q = 1 now as conducted and now as blocked, so no forward run gives it");
    // Half of what beats at random times would miss a regular grid by.
    if (fit.rms_ms() > fit.cycle_length_ms / std::sqrt(12.0) / 2) {
      caution(text("the model misses the beats by ", report::fixed(fit.rms_ms()),
                   " ms RMS, so its cycle length says little"));
    }
    json_.update(json_of(fit, times_ms_));
    page_.warnings(result_.warnings);
    report::add_block_fit(page_, fit, times_ms_);
    result_.summary = text("cycle length ", report::fixed(fit.cycle_length_ms, 1), " ms, sum of squares ",
                           report::fixed(fit.sse, 2), " ms^2 over ", times_ms_.size(), " beats (",
                           report::verdict(fit), ")");
  }

  void track() {
    using Beat = block::TrackedBeat;
    const block::TrackSettings settings = options_.track_settings();
    const block::Track& track = result_.track.emplace(on_beats(
        [&] { return block::track(result_.beats, atrial_ms_, watched(settings, listener_, "filtering")); }));
    const auto count = [&](block::BeatUse use) { return std::ranges::count(track.beats, use, &Beat::use); };
    if (const auto lost = count(block::BeatUse::restarted); lost > 0) {
      caution(text("the filter lost track at ", lost, " of the beats; the log-likelihood leaves those out"));
    }
    if (const auto skipped = count(block::BeatUse::skipped); skipped > 0) {
      caution(text("skipped ", skipped, " of the beats, as ectopic or away from the atrial activations"));
    }
    const double cycle_length_ms = median(report::band_values(track, &Beat::cycle_length_ms));
    const double low_ms = median(report::band_values(track, &Beat::cycle_length_ms, &block::Band::low));
    const double high_ms = median(report::band_values(track, &Beat::cycle_length_ms, &block::Band::high));
    if (high_ms - low_ms > 60)
      caution(text("the beats leave the cycle length open: its 95% band spans about ", report::fixed(low_ms),
                   " to ", report::fixed(high_ms), " ms"));
    double sse = 0;
    std::vector<long> pattern;
    for (const Beat& beat : track.beats) {
      const bool skipped = beat.use == block::BeatUse::skipped;
      sse += skipped ? 0 : std::pow(beat.beat_ms.median - beat.time_ms, 2);
      pattern.push_back(skipped ? 0 : std::lround(beat.impulses.median));
    }
    json_.update(Json{{"settings", json_of(settings)},
                      {"atria", atrial_ms_.empty() ? "hidden" : "measured"},
                      {"sse", sse},
                      {"cycle_length_ms", cycle_length_ms},
                      {"pattern", pattern},
                      {"log_likelihood", track.log_likelihood},
                      {"tracked_beats", count(block::BeatUse::tracked)},
                      {"recovery_step_ms", track.recovery_step_ms}});
    write_track(out_.path("track.csv"), track);
    report::add_block_track(page_.warnings(result_.warnings), track, times_ms_, atrial_ms_);
    result_.summary =
        text("median cycle length ", report::fixed(cycle_length_ms, 1), " ms, log-likelihood ",
             report::fixed(track.log_likelihood, 1), " over ", count(block::BeatUse::tracked), " beats");
  }

  void score() {
    using Window = block::FlutterWindow;
    block::FlutterSettings settings;
    json_["settings"]["threshold"] = settings.threshold = options_.threshold.value_or(settings.threshold);
    json_["settings"]["step_beats"] = settings.step_beats = options_.step.value_or(settings.step_beats);
    result_.windows = on_beats(
        [&] { return block::score_flutter(result_.beats, watched(settings, listener_, "scoring")); });
    const std::vector<Window>& windows = result_.windows;
    if (windows.empty()) throw InputError(text(source_, ": too few beats: no window of 20 is free of gaps"));
    const auto flutter = std::ranges::count(windows, true, &Window::flutter);
    json_.update(Json{{"windows", windows.size()}, {"flutter_windows", flutter}});
    write_flutter_windows(out_.path("flutter.csv"), windows);
    report::add_flutter_scores(page_.warnings(result_.warnings), windows, settings.threshold, times_ms_);
    explain(std::ranges::max(windows, {}, &Window::score));
    result_.summary = text(flutter, " of ", windows.size(), " windows score as flutter (threshold ",
                           settings.threshold, ")");
  }

  void explain(const block::FlutterWindow& window) {
    const auto window_ms =
        std::span<const double>(times_ms_).subspan(window.first_beat, block::flutter_window_beats);
    page_.heading(text("The window most like flutter, with a score of ", report::fixed(window.score, 2),
                       ", fitted by MAVBA"));
    try {
      const block::Fit& fit = result_.fit.emplace(block::fit_mavba(window_ms));
      json_.update(json_of(fit, window_ms));
      page_.figure(report::ladder_figure(fit, window_ms));
      page_.paragraph(text("Cycle length ", report::fixed(fit.cycle_length_ms), " ms, RMS error ",
                           report::fixed(fit.rms_ms(), 1), " ms."));
    } catch (const block::NoFeasibleFit& error) {
      page_.paragraph(text("There is ", error.what(), "."));
    }
  }

  const BlockOptions& options_;
  const Listener& listener_;
  std::vector<std::string> command_;
  std::string source_;
  OutputFolder out_;
  report::Page page_;
  Json json_;
  BlockResult result_;
  std::vector<double> times_ms_;
  std::vector<double> atrial_ms_;
};

}  // namespace detail

/// Fits a model of AV block, and writes fit.json, report.html and, for some models, track.csv or flutter.csv.
inline BlockResult fit_block(const BlockOptions& options, const Destination& to,
                             const Listener& listener = {}) {
  detail::check_usage(options);
  return detail::BlockRun(options, to, listener).run();
}

}  // namespace tawara::study
