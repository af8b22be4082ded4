#pragma once

// The scripts that run a plan as Slurm job arrays. Tasks find their work in the plan by number, so no text
// from the manifest ever reaches a shell.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <set>
#include <string>
#include <utility>

#include <tawara/avnode/run/detail/memory.hpp>
#include <tawara/core/shell_word.hpp>
#include <tawara/study/cohort/plan.hpp>
#include <tawara/study/files/output_folder.hpp>

namespace tawara::study {

/// As sbatch takes them: "0-3,7".
inline std::string array_indices(const std::set<std::size_t>& tasks) {
  std::string list;
  for (const std::size_t task : tasks) {
    if (task == 0 || !tasks.contains(task - 1)) {
      list += detail::text(list.empty() ? "" : ",", task);
    } else if (!tasks.contains(task + 1)) {
      list += detail::text("-", task);
    }
  }
  return list;
}

/// The program that Slurm runs in the cohort's folder, and its arguments as shell text for each job. They may
/// use "$stage" (read or estimate), "$tasks", "$task" and "$threads".
struct SlurmProgram {
  std::string path{};
  std::string pending{};  ///< prints array_indices of Cohort::pending_tasks
  std::string task{};     ///< calls Cohort::run_task
  std::string merge{};    ///< calls Cohort::merge
};

namespace detail {

inline double task_megabytes(const CohortPlan& plan, const avnode::Recipe& recipe) {
  constexpr double for_reading = 300e6;
  double bytes = 0;
  for (const CohortRecording& each : plan.recordings)
    bytes = std::max(
        bytes, avnode::detail::memory_needed(
                   recipe, recipe.settings(),
                   {each.source.has_measured_atria(), most_beats_held(recipe.lag(), plan.options.pieces)}));
  return std::ceil((bytes + for_reading) / 1e6);
}

inline std::string job_script(const SlurmProgram& program) {
  return text(R"(#!/bin/sh
# One task of a stage, or the merge. submit.sh submits it from the cohort's folder.
#SBATCH --cpus-per-task=1
set -eu
tawara=)",
              shell_word(program.path), R"(
if [ "$1" = merge ]; then exec "$tawara" )",
              program.merge, R"(; fi
stage=$1 tasks=$2 task=$SLURM_ARRAY_TASK_ID threads=${SLURM_CPUS_PER_TASK:-1}
exec "$tawara" )",
              program.task, '\n');
}

inline std::string submit_script(const CohortPlan& plan, const avnode::Recipe& recipe,
                                 const SlurmProgram& program) {
  return R"script(#!/bin/sh
# Submits whatever this cohort still lacks: an array that reads the recordings, an array that estimates their
# pieces, and the merge. Arguments go to sbatch, as in: sh submit.sh --partition=short --time=2:00:00
# An array has at most TAWARA_TASKS tasks, which must not exceed the cluster's MaxArraySize.
set -eu
tawara=)script" +
         shell_word(program.path) + R"script(
tasks=${TAWARA_TASKS:-1000}
cd -- "$(dirname -- "$0")/.."
mkdir -p slurm/logs
# sbatch refuses two kinds of memory option, so ours stands back for any of the user's.
case " $* ${SBATCH_MEM_PER_NODE:+--mem=}${SBATCH_MEM_PER_CPU:+--mem=}${SBATCH_MEM_PER_GPU:+--mem=}" in
  *" --mem "* | *" --mem="* | *" --mem-per-"*) ;;
  *) set -- --mem=)script" +
         text(task_megabytes(plan, recipe)) + R"script(M "$@" ;;
esac
after=
for stage in read estimate; do
  pending=$("$tawara" )script" +
         program.pending + R"script()
  [ -n "$pending" ] || continue
  job=$(sbatch --parsable --job-name="tawara-$stage" --array="$pending" --output="slurm/logs/$stage-%A_%a.log" \
    "$@" ${after:+"--dependency=afterany:$after"} slurm/job.sh "$stage" "$tasks")
  after=${job%%;*}
  echo "$stage: job $after, tasks $pending"
done
job=$(sbatch --parsable --job-name=tawara-merge --output="slurm/logs/merge-%j.log" \
  "$@" ${after:+"--dependency=afterany:$after"} slurm/job.sh merge)
echo "merge: job ${job%%;*}"
)script";
}

}  // namespace detail

/// Writes slurm/job.sh and slurm/submit.sh, which submits whatever is left. Returns the latter.
inline std::filesystem::path write_slurm_scripts(const CohortPlan& plan, const avnode::Recipe& recipe,
                                                 const SlurmProgram& program) {
  const OutputFolder out("cohort", plan.folder, {});
  for (const auto& [name, script] : {std::pair{"slurm/job.sh", detail::job_script(program)},
                                     {"slurm/submit.sh", detail::submit_script(plan, recipe, program)}}) {
    out.write(name, script);
    std::error_code ignored;
    std::filesystem::permissions(out.path(name), std::filesystem::perms::owner_exec,
                                 std::filesystem::perm_options::add, ignored);
  }
  return out.path("slurm/submit.sh");
}

}  // namespace tawara::study
