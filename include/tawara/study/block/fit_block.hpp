#pragma once

#include <utility>

#include <tawara/study/block/detail/fit.hpp>
#include <tawara/study/block/detail/flutter.hpp>
#include <tawara/study/block/detail/track.hpp>

namespace tawara::study {

/// Fits a model of AV block, and writes fit.json, report.html and, for some models, track.csv or flutter.csv.
inline BlockResult fit_block(const BlockOptions& options, const Destination& to,
                             const Listener& listener = {}) {
  detail::check_usage(options);
  detail::BlockRun run(options, to, listener);
  if (options.model == BlockModel::q_filter) {
    detail::add_track(run);
  } else if (options.model == BlockModel::flutter) {
    detail::add_flutter_windows(run);
  } else {
    detail::add_fit(run);
  }
  return std::move(run).finish();
}

}  // namespace tawara::study
