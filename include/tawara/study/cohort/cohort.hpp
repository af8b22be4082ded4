#pragma once

#include <cstddef>
#include <set>
#include <utility>
#include <vector>

#include <tawara/study/available_memory.hpp>
#include <tawara/study/cohort/detail/recording_stages.hpp>
#include <tawara/study/cohort/plan_cohort.hpp>

namespace tawara::study {

/// Every recording is read before its pieces are estimated.
enum class CohortStage { read, estimate };

/// Carries out a plan, in one process or dealt out among the tasks of a job array. All of it can be killed
/// and repeated, and one recording's failure stops no other.
class Cohort {
 public:
  /// `recipe` gives the parts, and the plan their settings. This process goes by the plan's
  /// `settings.threads` and `options.jobs`, which are not saved. An unfinished cohort of an estimator that
  /// this release no longer has starts afresh, and what it had is set aside.
  Cohort(CohortPlan plan, const avnode::Recipe& recipe, Listener listener = {})
      : plan_(std::move(plan)),
        run_{recipe.with(settings_here(plan_)), plan_.options, plan_.folder, std::move(listener)} {
    if (const auto difference = detail::difference_in_settings(plan_.saved_settings, run_.identity()))
      throw InputError(plan_.folder.string() + " was planned by " + plan_.build + " with other settings (" +
                       *difference + ")");
    if (detail::is_of_removed_estimator(plan_.saved_settings) && !detail::is_finished(plan_)) start_afresh();
  }

  /// Which of so many tasks, counted from 0, have work left.
  std::set<std::size_t> pending_tasks(CohortStage stage, std::size_t tasks) const {
    check_task(0, tasks);
    std::set<std::size_t> pending;
    for (std::size_t i = 0; i < plan_.recordings.size(); ++i) {
      const detail::RecordingStages stages(run_, plan_.recordings[i]);
      if (stage == CohortStage::estimate) {
        for (const std::size_t slot : stages.pending_slots()) pending.insert(slot % tasks);
      } else if (!stages.is_read()) {
        pending.insert(i % tasks);
      }
    }
    return pending;
  }

  /// Does what is left of one task. Returns false if any of that failed; the listener is told why.
  [[nodiscard]] bool run_task(CohortStage stage, std::size_t task, std::size_t tasks) const {
    check_task(task, tasks);
    const auto is_mine = [&](std::size_t number) { return number % tasks == task; };
    bool failed = false;
    for (std::size_t i = 0; i < plan_.recordings.size(); ++i) {
      detail::RecordingStages stages(run_, plan_.recordings[i]);
      if (stage == CohortStage::estimate) {
        stages.estimate(is_mine);
      } else if (is_mine(i)) {
        stages.read();
      }
      failed = failed || stages.has_failed();
    }
    return !failed;
  }

  /// Writes the results of each recording whose pieces are all there. Returns the rest, as missing.csv lists
  /// it.
  std::vector<UnfinishedWork> merge() const { return finish(false); }

  /// The same, after doing here whatever is left.
  std::vector<UnfinishedWork> run() const {
    avnode::detail::check_memory(run_.recipe, {.beats = 2});
    return finish(true);
  }

 private:
  static avnode::Settings settings_here(const CohortPlan& plan) {
    avnode::Settings settings = plan.settings;
    settings.memory_limit_bytes = memory_limit_for(plan.memory_gb);
    return settings;
  }

  void start_afresh() {
    const detail::FolderLock lock(plan_.folder);
    detail::set_aside_removed_estimator(plan_, run_.listener);
    plan_.saved_settings = run_.identity();
    plan_.options.command = run_.options.command = {};  // it would not repeat this run
    detail::write_plan(plan_);
  }

  static void check_task(std::size_t task, std::size_t tasks) {
    detail::require_setting(tasks > 0, setting_name("tasks"), " must be at least 1");
    detail::require_setting(task < tasks, setting_name("task"), " must lie between 0 and ", tasks - 1);
  }

  std::vector<UnfinishedWork> finish(bool estimates) const {
    const detail::FolderLock lock(plan_.folder);
    const OutputFolder out("cohort", plan_.folder, {}, {"missing.csv"});
    std::vector<UnfinishedWork> left;
    for (const CohortRecording& recording : plan_.recordings) {
      detail::RecordingStages stages(run_, recording);
      if (estimates) {
        stages.discard_damaged();
        stages.read();
        stages.estimate([](std::size_t /*slot*/) { return true; });
      }
      for (UnfinishedWork& work : stages.merge()) left.push_back(std::move(work));
    }
    io::CsvWriter csv(out.path("missing.csv"),
                      {"patient", "run", "work", "first_beat", "last_beat", "state", "cause"});
    for (const UnfinishedWork& each : left) {
      csv.text(each.recording.patient).text(each.recording.run_folder().string()).text(each.work);
      each.beats ? csv.integer(each.beats->first + 1).integer(each.beats->last) : csv.empty().empty();
      csv.text(each.cause.empty() ? "missing" : "failed").text(each.cause).end_row();
    }
    csv.commit();
    return left;
  }

  CohortPlan plan_;
  detail::Run run_;
};

}  // namespace tawara::study
