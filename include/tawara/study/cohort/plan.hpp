#pragma once

// What a cohort's run is to do, settled once so that every task, on any machine, does the same.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <tawara/avnode/recipes.hpp>
#include <tawara/study/estimate/detail/format1.hpp>
#include <tawara/study/words.hpp>

namespace tawara::study {

/// A row of the manifest.
struct CohortRecording {
  std::string patient{};
  std::string phase{};
  std::string phases{};  ///< a file, for comparing phases
  std::string name{};    ///< of its folder
  EstimateSource source{};
  std::string fingerprint{};  ///< of its row and its files
  /// Its pieces take these places in turn, and array tasks take the places in turn. So the task of a piece is
  /// known before the recording is read.
  std::size_t first_slot = 0;
  std::size_t slots = 1;

  std::size_t slot_of(std::size_t piece) const { return first_slot + piece % slots; }
  std::filesystem::path run_folder() const { return std::filesystem::path("runs") / name; }
};

/// The content of a cohort's plan.tawara.
struct CohortPlan {
  std::filesystem::path folder{};
  avnode::Settings settings{};
  EstimateOptions options{};
  std::optional<double> memory_gb{};  ///< for each process; by default what is free where it runs
  std::vector<CohortRecording> recordings{};
  nlohmann::ordered_json saved_settings{};  ///< by name, as they were planned
  std::string build{};                      ///< that wrote the plan

  std::filesystem::path folder_of(const CohortRecording& recording) const {
    return folder / recording.run_folder();
  }
};

namespace detail {

inline constexpr const char* plan_name = "plan.tawara";

void transfer(auto& archive, CohortPlan& plan) {
  std::string settings = plan.saved_settings.dump();
  archive.fields([&](const auto& field) {
    field("settings", settings);
    field("memory_gb", plan.memory_gb);
    field("command", plan.options.command);
  });
  plan.saved_settings = parse_identity(settings, archive);
  archive.columns(plan.recordings, [](const auto& field, CohortRecording& each) {
    const auto word_field = [&](const char* name, auto& value, const auto& words) {
      std::string word = word_for(value, words);
      field(name, word);
      value = value_for(word, words);
    };
    RecordOptions& record = each.source.record;
    field("patient", each.patient);
    field("phase", each.phase);
    field("phases", each.phases);
    field("name", each.name);
    field("fingerprint", each.fingerprint);
    field("first_slot", each.first_slot);
    field("slots", each.slots);
    field("beats", each.source.beats);
    field("atrial", each.source.atrial);
    field("fwave_mean_ms", each.source.fwave_mean_ms);
    field("fwave_sd_ms", each.source.fwave_sd_ms);
    field("start_time", each.source.start_time);
    field("episodes", each.source.episodes);
    field("record", record.record);
    field("leads", record.leads);
    field("annotator", record.annotator);
    field("from_s", record.range.from_s);
    field("to_s", record.range.to_s);
    field("egm", record.egm);
    field("fwave_lead", record.fwave_lead);
    field("lowest_fwave_hz", record.lowest_fwave_hz);
    field("encoding", record.table.encoding);
    field("skip_rows", record.table.skip_rows);
    field("intervals", record.table.intervals);
    field("column", record.table.column);
    field("atrial_column", record.table.atrial_column);
    field("beat_types", record.table.beat_types);
    field("rate_hz", record.table.rate_hz);
    word_field("separator", record.table.separator, separator_words);
    word_field("decimal", record.table.decimal, decimal_words);
    word_field("time_unit", record.table.time_unit, time_unit_words);
  });
}

namespace format1 {

inline EstimateSource read_source(Format1Reader& archive) {
  EstimateSource source;
  RecordOptions& record = source.record;
  io::TableOptions& table = record.table;
  Optional<double> fwave_mean_ms{}, from_s{}, to_s{}, rate_hz{};
  std::array<char, 18> also_among_the_settings{};  // af_only, samples and the pieces
  std::string separator, decimal, time_unit;
  std::uint8_t intervals = 0;
  archive(source.beats, source.atrial, fwave_mean_ms, source.fwave_sd_ms, also_among_the_settings);
  archive(record.record, record.leads, record.annotator, from_s, to_s, record.egm, record.fwave_lead,
          record.lowest_fwave_hz);
  archive(separator, decimal, table.encoding, table.skip_rows, time_unit, intervals, table.column, rate_hz);
  source.fwave_mean_ms = fwave_mean_ms.get();
  record.range = {from_s.get(), to_s.get()};
  table.separator = value_for(separator, separator_words);
  table.decimal = value_for(decimal, decimal_words);
  table.time_unit = value_for(time_unit, time_unit_words);
  table.intervals = intervals != 0;
  table.rate_hz = rate_hz.get();
  return source;
}

}  // namespace format1

inline void transfer(Format1Reader& archive, CohortPlan& plan) {
  std::uint64_t count = 0;
  format1::Settings passed_over{};
  format1::Optional<double> memory_gb{};
  archive(count, passed_over, memory_gb);
  plan.memory_gb = memory_gb.get();
  Outline outline;
  format1::read_identity(archive, outline);
  plan.saved_settings = outline.settings;
  archive(plan.options.command);
  while (plan.recordings.size() < count) {
    CohortRecording& each = plan.recordings.emplace_back();
    archive(each.patient, each.phase, each.phases, each.name, each.fingerprint, each.first_slot, each.slots);
    each.source = format1::read_source(archive);
  }
}

}  // namespace detail

/// The plan in a cohort's folder, from this release or an earlier one. Throws InputError if there is none.
inline CohortPlan read_cohort_plan(const std::filesystem::path& folder) {
  if (!io::detail::is_file(folder / detail::plan_name))
    throw InputError(folder.string() + " is not the folder of a planned cohort: it has no " +
                     detail::plan_name);
  CohortPlan plan{.folder = folder};
  detail::read_saved(folder / detail::plan_name, [&](auto& archive, const detail::Origin& origin) {
    plan.build = origin.build;
    detail::transfer(archive, plan);
    for (const CohortRecording& each : plan.recordings)
      archive.require(each.slots > 0, "a recording has no task");
  });
  detail::take_settings(plan.saved_settings, {}, plan.settings, plan.options);
  return plan;
}

}  // namespace tawara::study
