#pragma once

#include <map>
#include <string>
#include <vector>

#include <tawara/study/compare/finished_run.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study::detail {

/// Another method, prior or network gives other estimates from the same beats, so a comparison takes only
/// one.
class SameModel {
 public:
  /// How the run differs from those before it; empty if it does not. A setting counts among the runs that
  /// have it, as releases list different ones.
  std::string difference_of(const FinishedRun& run) {
    superseded_ = superseded_ || run.superseded;
    std::string found;
    for (const auto& [name, value] : run.model) {
      const auto& [earlier, folder] =
          first_.try_emplace(name, Setting{value, run.folder.string()}).first->second;
      if (value == earlier || (!found.empty() && name != "method")) continue;
      found = text("the runs ", folder, " and ", run.folder.string(), " differ in their ", name,
                   value.size() + earlier.size() < 100 ? text(" (", earlier, " and ", value, ")") : "",
                   ", which alone would show as a change; estimate all runs with the same settings");
    }
    return found;
  }

  /// Throws InputError for a run that differs.
  void require(const FinishedRun& run) {
    if (const std::string difference = difference_of(run); !difference.empty()) throw InputError(difference);
  }

  void warn_if_superseded(const Listener& listener, std::vector<std::string>& warnings) const {
    if (superseded_) listener.warn(superseded_warning, warnings);
  }

 private:
  struct Setting {
    std::string value;
    std::string folder;
  };

  std::map<std::string, Setting> first_;
  bool superseded_ = false;
};

}  // namespace tawara::study::detail
