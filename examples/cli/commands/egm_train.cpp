#include <tawara/study/egm/train.hpp>

#include "job.hpp"

namespace tawara::cli {
namespace {

void define_egm_train(const Command& command) {
  auto* options =
      add_job(command, study::train_egm, [](const study::EgmTraining& done, const study::Destination&) {
        return detail::text("kept ", done.saved.classifier.model().features.size(), " of ",
                            done.set.features.size(), " features; accuracy on held-out patients ",
                            report::fixed(100 * done.validation.accuracy, 1), "%");
      });
  command.option("tables", &options->tables, "Tables of features with the columns patient and label")
      .required()
      .value_name("FILE");
  command
      .option("--features", &options->features,
              "To select from: all, paper, paper-plus, or columns with commas between; by default, the "
              "features in the first table")
      .value_name("SET");
  const Command search = command.advanced("The search");
  search.option("--neighbours", &options->settings.neighbours, "Examples that vote on a window");
  search.option("--folds", &options->settings.folds, "Groups of patients for cross-validation");
  search.option("--generations", &options->settings.search.generations,
                "Of the genetic search; 0 keeps every feature");
  search.option("--population", &options->settings.search.population, "Subsets in each generation");
  search.option("--feature-cost", &options->settings.search.feature_cost,
                "The share of the votes that a feature must gain to be kept");
  search.option("--seed", &options->settings.seed, "Of the folds and the search");
  add_text_options(command, &options->table);
  command.examples({"egm-train a/features.csv b/features.csv c/features.csv --out model"});
}

const Registration egm_train_registration{
    "egm-train", "Select features and train a classifier on your labelled electrograms", define_egm_train};

}  // namespace
}  // namespace tawara::cli
