#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include <tawara/block/fit_mavba.hpp>
#include <tawara/block/flutter.hpp>
#include <tawara/report/block.hpp>
#include <tawara/study/block/detail/run.hpp>
#include <tawara/study/block/files.hpp>

namespace tawara::study::detail {

inline void add_window_fit(BlockRun& run, const block::FlutterWindow& window) {
  const auto window_ms =
      std::span<const double>(run.times_ms).subspan(window.first_beat, block::flutter_window_beats);
  run.page.heading(text("The window most like flutter, with a score of ", report::fixed(window.score, 2),
                        ", fitted by MAVBA"));
  try {
    const block::Fit& fit = run.result.fit.emplace(block::fit_mavba(window_ms));
    run.json.update(json_of(fit, window_ms));
    run.page.figure(report::ladder_figure(fit, window_ms));
    run.page.paragraph(text("Cycle length ", report::fixed(fit.cycle_length_ms), " ms, RMS error ",
                            report::fixed(fit.rms_ms(), 1), " ms."));
  } catch (const block::NoFeasibleFit& error) {
    run.page.paragraph(text("There is ", error.what(), "."));
  }
}

inline void add_flutter_windows(BlockRun& run) {
  using Window = block::FlutterWindow;
  block::FlutterSettings settings;
  run.json["settings"]["threshold"] = settings.threshold = run.options.threshold.value_or(settings.threshold);
  run.json["settings"]["step_beats"] = settings.step_beats = run.options.step.value_or(settings.step_beats);
  run.result.windows = run.solve([&] {
    return block::score_flutter(run.result.beats, with_progress(settings, run.listener, "scoring"));
  });
  const std::vector<Window>& windows = run.result.windows;
  if (windows.empty()) throw InputError(text(run.source, ": too few beats: no window of 20 is free of gaps"));
  const auto flutter = std::ranges::count(windows, true, &Window::flutter);
  run.json.update(Json{{"windows", windows.size()}, {"flutter_windows", flutter}});
  write_flutter_windows(run.out.path("flutter.csv"), windows);
  report::add_flutter_scores(run.page.warnings(run.result.warnings), windows, settings.threshold,
                             run.times_ms);
  add_window_fit(run, std::ranges::max(windows, {}, &Window::score));
  run.result.summary =
      text(flutter, " of ", windows.size(), " windows score as flutter (threshold ", settings.threshold, ")");
}

}  // namespace tawara::study::detail
