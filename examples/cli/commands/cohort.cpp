#include <algorithm>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <set>

#include <tawara/study/cohort/cohort.hpp>
#include <tawara/study/cohort/slurm.hpp>

#include "estimator_flags.hpp"
#include "inputs.hpp"
#include "terminal.hpp"

namespace tawara::cli {
namespace {

struct CohortFlags {
  std::string manifest;
  EstimatorFlags shared{.options = {.jobs = 0}};
  study::CohortStage stage{};
  std::size_t task = 0;
  std::size_t tasks = 1000;
  bool rerun = false;
};

/// For run.json and the report, without what says only where and how fast the work is done.
std::vector<std::string> repeating_command() {
  const std::vector<std::string>& typed = program_arguments();
  std::vector<std::string> words{"tawara", "cohort", "run"};
  for (std::size_t i = words.size(); i < typed.size(); ++i) {
    const std::string name = typed[i].substr(0, typed[i].find('='));
    if (name != "--out" && name != "--threads" && name != "--jobs") {
      words.push_back(typed[i]);
    } else if (name == typed[i]) {
      ++i;
    }
  }
  words.insert(words.end(), {"--out", "DIR"});
  return words;
}

std::filesystem::path program_path() {
  if (const char* launcher = std::getenv("TAWARA_LAUNCHER")) return launcher;
  std::error_code unknown;
  std::filesystem::path running = std::filesystem::read_symlink("/proc/self/exe", unknown);
  if (!unknown) return running;
  const std::filesystem::path typed = program_arguments().front();
  return typed.has_parent_path() ? std::filesystem::absolute(typed) : typed;
}

study::SlurmProgram this_program() {
  return {.path = program_path().string(),
          .pending = R"(cohort pending . --stage "$stage" --tasks "$tasks")",
          .task = R"(cohort task . --stage "$stage" --tasks "$tasks" --task "$task" --threads "$threads")",
          .merge = "cohort merge ."};
}

study::CohortPlan make_plan(CohortFlags& flags, bool runs_here) {
  EstimatorFlags& shared = flags.shared;
  shared.complete();
  shared.options.command = repeating_command();
  shared.add_to_command(study::take_cohort_settings(shared.out, stated_settings(), shared.settings,
                                                    shared.options, terminal()));
  const avnode::Recipe recipe = avnode::recipe_for(shared.settings);
  study::CohortPlan plan = study::plan_cohort(flags.manifest, shared.source, recipe, shared.out,
                                              shared.options, shared.memory_gb, terminal());
  shared.warn_of_flags_without_effect({std::ranges::all_of(
      plan.recordings, [](const auto& each) { return each.source.has_measured_atria(); })});
  const std::filesystem::path script = study::write_slurm_scripts(plan, recipe, this_program());
  std::cout << plan.recordings.size() << " recordings in about "
            << plan.recordings.back().first_slot + plan.recordings.back().slots << " pieces\n";
  if (runs_here) return plan;
  for (const char* name : {"threads", "jobs"}) {
    if (stated_settings().contains(name))
      terminal().warn(flag_for(name) +
                      " has no effect on a plan; each task takes the cores that it is given");
  }
  std::cout << "submit them with: sh " << shell_word(script.string()) << " [options for sbatch]\n";
  return plan;
}

study::CohortPlan saved_plan(const CohortFlags& flags, std::size_t jobs) {
  study::CohortPlan plan = study::read_cohort_plan(flags.shared.out);
  plan.settings.threads = flags.shared.settings.threads;
  plan.options.jobs = jobs;
  return plan;
}

study::Cohort cohort_of(const study::CohortPlan& plan) {
  return {plan, avnode::recipe_for(plan.settings), terminal()};
}

void finish_cohort(const study::CohortPlan& plan, bool estimates) {
  const study::Cohort cohort = cohort_of(plan);
  std::set<std::string> unfinished;
  for (const study::UnfinishedWork& each : estimates ? cohort.run() : cohort.merge()) {
    unfinished.insert(each.recording.name);
    std::cout << each.recording.name << ": " << each.work
              << (each.beats ? detail::text(" (beats ", each.beats->first + 1, " to ", each.beats->last, ")")
                             : "")
              << (each.cause.empty() ? " is missing" : " failed: " + each.cause) << '\n';
  }
  std::cout << plan.recordings.size() - unfinished.size() << " of " << plan.recordings.size()
            << " recordings are finished; " << (plan.folder / "runs.csv").string() << " lists their folders"
            << std::endl;
  if (unfinished.empty()) return;
  throw Error((plan.folder / "missing.csv").string() +
              " names what is missing or failed. To redo only that, run `tawara cohort merge " +
              "--rerun` on the folder, or its slurm/submit.sh");
}

void print_pending(CohortFlags& flags) {
  std::cout << study::array_indices(cohort_of(saved_plan(flags, 1)).pending_tasks(flags.stage, flags.tasks))
            << '\n';
}

void run_task(CohortFlags& flags) {
  if (!cohort_of(saved_plan(flags, 1)).run_task(flags.stage, flags.task, flags.tasks))
    throw Error("some of this task's work failed, for the reasons above");
}

CohortFlags* add_action(const Command& command, void (*action)(CohortFlags&)) {
  const auto flags = std::make_shared<CohortFlags>();
  command.on_run([flags, action] { action(*flags); });
  return flags.get();
}

void add_manifest_options(const Command& command, CohortFlags* flags) {
  study::RecordOptions& record = flags->shared.source.record;
  command
      .option(
          "manifest", &flags->manifest,
          "Table with the columns patient and record or beats, and perhaps atrial, egm, lead, fwave_lead, "
          "annotator, fwave_mean or fwave_rate, fwave_sd, from_s, to_s, episodes, phase or phases")
      .value_name("FILE")
      .required();
  add_out_option(command, &flags->shared.out);
  command.option("--lead", &record.leads, "ECG leads, for records whose row names none").value_name("LEADS");
  command.option("--egm", &record.egm, "The atrial electrogram, likewise").value_name("CHANNEL");
  command.advanced("F-waves")
      .option("--fwave-lowest", &record.lowest_fwave_hz, "The lowest f-wave frequency")
      .value_name("HZ");
  add_annotator_option(command, &record.annotator);
  add_table_options(command, &record.table);
  flags->shared.add_to(command);
}

void add_folder_options(const Command& command, CohortFlags* flags, bool computes) {
  command.option("folder", &flags->shared.out, "The --out of `cohort plan` or `cohort run`")
      .value_name("DIR")
      .required();
  if (computes) command.option("--threads", &flags->shared.settings.threads, "0 is one for each core");
}

void add_array_options(const Command& command, CohortFlags* flags) {
  command
      .choice("--stage", &flags->stage,
              {{"read", study::CohortStage::read}, {"estimate", study::CohortStage::estimate}},
              "Reading the recordings comes before estimating their pieces")
      .required();
  command.option("--tasks", &flags->tasks, "The work is dealt out among so many tasks");
}

void define_cohort_command(const Command& command) {
  const Command run =
      command.subcommand("run", "Estimate a manifest's recordings here; run it again to resume");
  add_manifest_options(
      run, add_action(run, [](CohortFlags& flags) { finish_cohort(make_plan(flags, true), true); }));

  run.examples({"cohort run cohort.csv --preset day --out results"});

  const Command plan =
      command.subcommand("plan", "Write the same plan, with scripts for Slurm, and run nothing");
  add_manifest_options(plan, add_action(plan, [](CohortFlags& flags) { make_plan(flags, false); }));

  const Command merge =
      command.subcommand("merge", "Join the pieces, and name any that are missing or failed");
  CohortFlags* flags =
      add_action(merge, [](CohortFlags& given) { finish_cohort(saved_plan(given, 0), given.rerun); });
  add_folder_options(merge, flags, true);
  merge.flag("--rerun", &flags->rerun, "First redo just those, here");

  const Command pending =
      command.subcommand("pending", "Print the tasks that have work left, for sbatch --array");
  flags = add_action(pending, print_pending);
  add_folder_options(pending, flags, false);
  add_array_options(pending, flags);

  const Command task = command.subcommand("task", "Do what is left of one task of a job array");
  flags = add_action(task, run_task);
  add_folder_options(task, flags, true);
  add_array_options(task, flags);
  task.option("--task", &flags->task, "Its number, from 0").required();
}

const Registration cohort_registration{"cohort", "Estimate many recordings, on this machine or through Slurm",
                                       define_cohort_command};

}  // namespace
}  // namespace tawara::cli
