#include <tawara/study/block/fit_block.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

void define_fit_block(const Command& command) {
  auto* options =
      add_job(command, study::fit_block,
              [](const study::BlockResult& result, const study::Destination&) { return result.summary; });
  command.examples({"fit-block --beats beats.csv --count 20 --out fit",
                    "fit-block recording.edf --model flutter --out scores"});
  const Option record = add_record_options(command, &options->input);
  command.option("--beats", &options->beats, "A table of beat times, in place of a RECORD")
      .value_name("FILE")
      .excludes(record);
  command.option("--count", &options->count, "Use only the first N beats of the stretch").value_name("N");
  command.choice("--model", &options->model, study::block_model_words,
                 "One Q level; the same with atrial jitter; two Q levels; Mobitz and Wenckebach levels; a "
                 "drifting Q level; or the score of flutter against fibrillation");

  const Command bounds = command.advanced("Bounds (the defaults are those of the Q fits)");
  bounds.option("--cycle-min", &options->cycle_min_ms, "The shortest atrial cycle length; 198")
      .value_name("MS");
  bounds.option("--cycle-max", &options->cycle_max_ms, "The longest; 350").value_name("MS");
  bounds.option("--increment-min", &options->increment_min_ms, "The least increment of the delay; 60")
      .value_name("MS");
  bounds.option("--increment-max", &options->increment_max_ms, "The greatest; 300").value_name("MS");
  bounds
      .option("--recovery-max", &options->recovery_max_ms,
              "The longest recovery from a beat, 1 / Q_reg; 1000")
      .value_name("MS");
  bounds.option("--max-ratio", &options->max_ratio, "The most impulses that a level takes to conduct one; 5")
      .value_name("N");

  const Command fits = command.advanced("Fits");
  fits.flag("--allow-ties", &options->allow_ties,
            "q: let Q = 1 count as conducted or as blocked, as the thesis does");
  fits.option("--jitter", &options->jitter_ms,
              "q-interval: how far an atrial interval may lie from the common value; 10")
      .value_name("MS");
  fits.option("--max-nodes", &options->max_nodes,
              "q, q-interval: when the search gives up its proof; 30000000, 200000")
      .value_name("N");
  fits.option("--restarts", &options->restarts, "q-multilevel: the number of searches; 300").value_name("N");
  fits.option("--seed", &options->seed, "q-multilevel, q-filter: the random seed; 1").value_name("S");
  fits.choice("--mixed-ratios", &options->mixed_ratios, study::mixed_ratio_words,
              "mavba: whether the Mobitz ratio may change beside a Wenckebach level; auto");

  const Command filter = command.advanced("q-filter");
  filter
      .option("--atrial", &options->atrial, "Measured atrial activations; without them the atria are hidden")
      .value_name("FILE")
      .excludes(record);
  filter.option("--particles", &options->particles, "Particles in each step; 40000").value_name("N");
  filter.option("--trajectories", &options->trajectories, "Smoothed paths; 200").value_name("M");
  filter.option("--threads", &options->threads, "By default one for each core").value_name("T");
  filter.option("--beat-sd", &options->beat_sd_ms, "The standard deviation of a beat about the model's; 30")
      .value_name("MS");
  filter
      .option("--recovery-step", &options->recovery_step_ms,
              "The recovery time's drift in one beat; by default the likeliest")
      .value_name("MS");

  const Command flutter = command.advanced("flutter");
  flutter.option("--threshold", &options->threshold, "A window that scores this or more is flutter; 0.5")
      .value_name("SCORE");
  flutter.option("--step", &options->step, "The beats from one window to the next; 5").value_name("N");
}

const Registration fit_block_registration{
    "fit-block", "Fit models of AV block to beats, and tell flutter from fibrillation", define_fit_block};

}  // namespace
}  // namespace tawara::cli
