#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <tawara/core/version.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/report/page.hpp>
#include <tawara/study/block/options.hpp>
#include <tawara/study/block/result.hpp>
#include <tawara/study/files/detail/json.hpp>
#include <tawara/study/files/output_folder.hpp>
#include <tawara/study/files/record_input.hpp>

namespace tawara::study::detail {

/// One run of any model: its input, and the JSON and the page as they grow.
class BlockRun {
 public:
  BlockRun(const BlockOptions& wanted, const Destination& to, const Listener& told)
      : options(wanted),
        listener(told),
        source(options.beats.empty() ? options.input.record : options.beats),
        out("fit-block", to.folder, input_files(), output_names()),
        page("AV block: " + word_for(options.model, block_model_words), source),
        command_(to.command) {
    json = {{"format_version", 1},
            {"program_version", version},
            {"model", word_for(options.model, block_model_words)},
            {"input", source}};
    read();
  }

  const BlockOptions& options;
  const Listener& listener;
  std::string source;
  OutputFolder out;
  report::Page page;
  Json json;
  BlockResult result;
  std::vector<double> times_ms;
  std::vector<double> atrial_ms;

  void warn(const std::string& message) { listener.warn(message, result.warnings); }

  /// Calls a solver, whose messages cannot name the file, or the options that would help.
  template <class Solver>
  auto solve(const Solver& solver) const {
    try {
      return solver();
    } catch (const block::NoFeasibleFit& error) {
      throw InputError(
          text(source, ": ", error.what(), "; check the unit of the times, or widen the bounds"));
    } catch (const block::TooManyBeats& error) {
      throw InputError(text(source, ": ", error.what(), " with ", setting_name("from_s"), ", ",
                            setting_name("to_s"), " or ", setting_name("count")));
    } catch (const InputError& error) {
      throw InputError(text(source, ": ", error.what()));
    }
  }

  BlockResult finish() && {
    page.command(command_);
    json["warnings"] = result.warnings;
    json["command"] = command_;
    if (options.model != BlockModel::q_filter) out.discard("track.csv");
    if (options.model != BlockModel::flutter) out.discard("flutter.csv");
    out.write("fit.json", json_text(json));
    out.write("report.html", page.html());
    return std::move(result);
  }

 private:
  std::vector<std::filesystem::path> input_files() const {
    if (options.beats.empty()) return record_files(options.input);
    return {options.beats, options.atrial};
  }

  std::vector<std::string> output_names() const {
    std::vector<std::string> names{"fit.json", "report.html"};
    if (options.model == BlockModel::q_filter) names.emplace_back("track.csv");
    if (options.model == BlockModel::flutter) names.emplace_back("flutter.csv");
    return names;
  }

  void read() {
    if (options.beats.empty()) {
      RecordOptions wanted = options.input;
      wanted.beats_only = wanted.egm.empty();
      RecordInput input = read_record(wanted, listener);
      result.beats = std::move(input.extraction.beats);
      atrial_ms = std::move(input.extraction.atrial_ms);
      result.warnings = std::move(input.warnings);
    } else {
      io::TableOptions table = listener.attach(options.input.table, result.warnings);
      table.needs_origin = !options.atrial.empty();
      result.beats = options.input.range.select(io::read_beats(options.beats, table), options.beats);
      if (!options.atrial.empty()) atrial_ms = io::read_times(options.atrial, table);
    }
    result.beats.resize(std::min(result.beats.size(), options.count.value_or(result.beats.size())));
    times_ms = times_of(result.beats);
  }

  std::vector<std::string> command_;
};

}  // namespace tawara::study::detail
