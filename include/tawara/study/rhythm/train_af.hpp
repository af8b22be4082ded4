#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/io/annotations.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/io/table.hpp>
#include <tawara/rhythm.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/rhythm/files.hpp>
#include <tawara/study/rhythm/pulses.hpp>

namespace tawara::study {

/// Labelled beats, from any mix of four kinds of input, and how to fit them.
struct TrainAfOptions {
  std::vector<std::string> records{};  ///< with annotations of beats and rhythm
  std::vector<std::string> beats{};    ///< tables of times with a column af (0, 1 or empty) or rhythm
  std::vector<std::string> af{};       ///< tables of times (with `ppg`, records) that are AF throughout
  std::vector<std::string> not_af{};
  std::string annotator = "atr";
  std::string labels = "atr";
  rhythm::Rhythm flutter = rhythm::Rhythm::not_af;  ///< how to label it; undecided leaves it out
  std::string ppg{};    ///< find pulses in this channel, and only tune the thresholds for pulses
  bool pulses = false;  ///< the given times are pulses; only tune likewise
  std::string model{};  ///< the one to tune, in place of the shipped one
  std::optional<std::size_t> steps{};
  std::optional<std::size_t> seed{};
  std::string credit{};  ///< kept as a comment in the model
  bool header = false;   ///< also write the model as the library's default_model.hpp
  io::TableOptions table{};

  bool tuning() const { return pulses || !ppg.empty(); }
};

/// A fitted model, and how each method does on the very beats that were fitted.
struct AfTraining {
  /// How well one method labels the beats that were fitted.
  struct Score {
    rhythm::Method method{};
    double threshold = 0;
    rhythm::Agreement agreement{};
  };
  rhythm::Model model{};
  std::vector<Score> scores{};
};

namespace detail {

/// Reads every labelled input, and keeps the names of the files.
class LabelledInputs {
 public:
  LabelledInputs(const TrainAfOptions& options, const Listener& listener)
      : options_(options), listener_(listener), table_(listener.attach(options.table)) {
    for (const std::string& record : options.records) add_record(record);
    for (const std::string& path : options.beats) add_table(path);
    for (const std::string& path : options.af) add_whole(path, rhythm::Rhythm::af);
    for (const std::string& path : options.not_af) add_whole(path, rhythm::Rhythm::not_af);
  }

  std::vector<rhythm::LabelledBeats> records;
  std::vector<std::filesystem::path> files;

 private:
  std::vector<Beat> pulses_of(const std::string& record) {
    const io::Recording recording = io::open_recording(record, table_);
    files.insert(files.end(), recording.files().begin(), recording.files().end());
    return read_pulses(recording, options_.ppg, {0, recording.duration_ms()}, listener_).beats;
  }

  std::vector<io::Annotation> annotations_of(const std::string& record, const std::string& extension) {
    files.push_back(io::annotation_file(record, extension));
    return io::read_annotations(record, extension, table_);
  }

  void add(const std::string& name, rhythm::LabelledBeats record) {
    if (std::ranges::count(record.labels, rhythm::Rhythm::undecided) == std::ssize(record.labels)) {
      listener_.warn(name + " has no beats with a rhythm label, so it is not used");
    }
    files.emplace_back(name);
    records.push_back(std::move(record));
  }

  void add_record(const std::string& record) {
    std::vector<Beat> beats =
        options_.ppg.empty() ? io::beats_of(annotations_of(record, options_.annotator)) : pulses_of(record);
    add(record,
        rhythm::label_beats(std::move(beats), annotations_of(record, options_.labels), options_.flutter));
  }

  void add_table(const std::string& path) {
    io::TableOptions reading = table_;
    reading.expected_columns = {"time_ms", "af"};
    io::BeatFile file = io::read_beat_file(path, reading);
    const io::Table table = io::read_table(path, quiet(reading));
    if (!file.form.rhythms.empty() && !table.find_column("af"))
      return add(path,
                 rhythm::label_beats_by_rhythm(std::move(file.beats), file.form.rhythms, options_.flutter));
    rhythm::LabelledBeats record{.beats = std::move(file.beats)};
    const std::size_t column = table.column("af");
    // A table of intervals has no row for its first beat.
    if (table.rows() + 1 == record.beats.size()) record.labels.push_back(rhythm::Rhythm::undecided);
    for (std::size_t row = 0; row < table.rows(); ++row) {
      const double value = table.number_or_missing(row, column);
      if (value != 0 && value != 1 && !std::isnan(value))
        table.fail(row, column, "a label must be 0, 1 or empty");
      record.labels.push_back(value == 1   ? rhythm::Rhythm::af
                              : value == 0 ? rhythm::Rhythm::not_af
                                           : rhythm::Rhythm::undecided);
    }
    if (record.labels.size() != record.beats.size())
      throw InputError(path + ": each row must hold one beat and its label");
    add(path, std::move(record));
  }

  void add_whole(const std::string& path, rhythm::Rhythm label) {
    rhythm::LabelledBeats record{.beats =
                                     options_.ppg.empty() ? io::read_beats(path, table_) : pulses_of(path)};
    record.labels.assign(record.beats.size(), label);
    add(path, std::move(record));
  }

  const TrainAfOptions& options_;
  const Listener& listener_;
  io::TableOptions table_;
};

/// The text as comment lines, with nothing that could end a comment or a C++ string.
inline std::string as_comment(const std::string& words) {
  constexpr std::size_t wrap_after = 90;
  std::string lines = "# ";
  std::size_t line_start = 0;
  for (const char letter : words) {
    const bool blank = static_cast<unsigned char>(letter) <= ' ';
    if (blank && lines.size() - line_start > wrap_after) {
      line_start = lines.size();
      lines += "\n# ";
    } else {
      lines += blank ? ' ' : letter == '"' ? '\'' : letter;
    }
  }
  return words.empty() ? "" : lines + '\n';
}

inline std::string as_header(const std::string& model_text) {
  return "#pragma once\n\n// Written by train_af; docs/reference/rhythm.md gives the whole command.\n\n"
         "#include <string_view>\n\nnamespace tawara::rhythm::detail {\n\n"
         "inline constexpr std::string_view default_model_text = R\"(\n" +
         model_text + ")\";\n\n}  // namespace tawara::rhythm::detail\n";
}

inline rhythm::Model fit_af_model(const TrainAfOptions& options,
                                  const std::vector<rhythm::LabelledBeats>& records,
                                  const Listener& listener) {
  if (options.tuning()) return rhythm::tune_for_pulses(records, read_af_model(options.model));
  rhythm::TrainingSettings settings{.progress = listener.begin("training")};
  settings.steps = options.steps.value_or(settings.steps);
  settings.seed = options.seed.value_or(settings.seed);
  return rhythm::train(records, settings);
}

inline AfTraining::Score score_of(const rhythm::Model& model, const rhythm::Settings& settings,
                                  const std::vector<rhythm::LabelledBeats>& records) {
  const auto& thresholds =
      settings.method == rhythm::Method::paper ? model.markov.thresholds : model.network.thresholds;
  AfTraining::Score score{settings.method, thresholds.of(settings.source)};
  for (const auto& [beats, labels] : records)
    score.agreement.add(labels, rhythm::detect_af(beats, settings, model).rhythm);
  return score;
}

}  // namespace detail

/// Fits a model for detect_af, or tunes one for pulses, and writes model.txt.
inline AfTraining train_af(const TrainAfOptions& options, const Destination& to,
                           const Listener& listener = {}) {
  if (!options.tuning() && !options.model.empty())
    throw SettingError(setting_name("model") + " is the model to tune, so it needs " + setting_name("ppg") +
                       " or " + setting_name("pulses"));
  if (options.tuning() && (options.steps || options.seed))
    throw SettingError(setting_name("steps") + " and " + setting_name("seed") +
                       " do not apply to tuning for pulses");
  if (options.credit.size() > 10'000)
    throw SettingError(setting_name("credit") + " may have at most 10000 characters");
  detail::LabelledInputs set(options, listener);
  if (set.records.empty())
    throw SettingError("give labelled beats: a RECORD, " + setting_name("beats") + ", or " +
                       setting_name("af") + " and " + setting_name("not_af"));
  set.files.emplace_back(options.model);
  std::vector<std::string> names{"model.txt"};
  if (options.header) names.emplace_back("default_model.hpp");
  const OutputFolder out("train-af", to.folder, set.files, names);

  const std::string saved = detail::as_comment(options.credit) +
                            rhythm::to_text(detail::fit_af_model(options, set.records, listener));
  AfTraining training{rhythm::parse_model(saved)};
  out.write("model.txt", saved);
  if (options.header) out.write("default_model.hpp", detail::as_header(saved));
  const rhythm::Source source = options.tuning() ? rhythm::Source::pulses : rhythm::Source::ecg_beats;
  for (const auto& [word, method] : af_method_words)
    training.scores.push_back(
        detail::score_of(training.model, {.method = method, .source = source}, set.records));
  return training;
}

}  // namespace tawara::study
