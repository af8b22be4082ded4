#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/study/compare/detail/cohort_measures.hpp>
#include <tawara/study/compare/detail/same_model.hpp>
#include <tawara/study/compare/phase_table.hpp>

namespace tawara::study::detail {

/// Each row names a patient and a run. Its phases come from its own cells, from the table that it names, or
/// from the common table. A patient may have several rows.
class ComparedCohortReader {
 public:
  ComparedCohortReader(const PhaseOptions& options, const Listener& listener)
      : options_(options),
        listener_(listener),
        table_(read_user_table(options.source, listener.attach(options.table),
                               {"patient", "run", "phase", "phases"})) {
    inputs_ = {options.source, options.phases};
    table_.column("patient");
    table_.column("run");
    if (table_.find_column("phase") && !options.phases.empty()) {
      throw SettingError("the manifest names the phases itself, in its column 'phase', so leave out " +
                         setting_name("phases"));
    }
    if (!table_.find_column("phase") && !table_.find_column("phases") && options.phases.empty()) {
      throw SettingError("give " + setting_name("phases") + ", or a column 'phases' or 'phase' in " +
                         options.source);
    }
    if (!options.phases.empty()) common_phases_ = read_phases(options.phases, listener.attach(options.table));
  }

  /// The files that no output may replace; complete after read().
  const std::vector<std::filesystem::path>& inputs() const { return inputs_; }

  /// In the order of the manifest; complete after read().
  const std::vector<MeasuredPhase>& measured() const { return measured_; }

  /// The patients and phases. Call it once.
  report::CohortComparison read() {
    cohort_.name = options_.source;
    const auto patients = rows_by_patient();
    warn_of_namesakes(patients);
    const Progress progress = listener_.begin("reading the patients' runs");
    for (std::size_t i = 0; i < patients.size(); ++i) {
      const auto& [name, rows] = patients[i];
      try {
        add_patient(name, rows);
      } catch (const InputError& error) {
        cohort_.skipped.emplace_back(name, error.what());
        warn("Patient '" + name + "' is left out: " + error.what());
      }
      if (!difference_.empty()) throw InputError(options_.source + ": " + difference_);
      progress(static_cast<double>(i + 1) / static_cast<double>(patients.size()));
    }
    if (cohort_.patients.empty()) throw InputError(options_.source + ": no patient could be read");
    model_.warn_if_superseded(listener_, cohort_.warnings);
    if (filters_.size() > 1)
      warn(
          "Some patients have the EGM filter and others the ECG filter, which can widen the spread between "
          "them.");
    return std::move(cohort_);
  }

 private:
  void warn(const std::string& message) { listener_.warn(message, cohort_.warnings); }

  /// In the order of the manifest.
  std::vector<std::pair<std::string, std::vector<std::size_t>>> rows_by_patient() const {
    std::vector<std::pair<std::string, std::vector<std::size_t>>> patients;
    std::map<std::string, std::size_t> places;
    for (std::size_t row = 0; row < table_.rows(); ++row) {
      const auto [place, is_new] =
          places.try_emplace(io::detail::with_plain_spaces(name_in(table_, row, "patient")), patients.size());
      if (is_new) patients.push_back({place->first, {}});
      patients[place->second].second.push_back(row);
    }
    return patients;
  }

  /// Identifiers may well differ in letter case alone, so they are not merged as phases are.
  void warn_of_namesakes(const std::vector<std::pair<std::string, std::vector<std::size_t>>>& patients) {
    std::map<std::string, std::string> spellings;
    for (const auto& [name, rows] : patients) {
      if (const auto [other, is_new] = spellings.try_emplace(io::detail::lower(name), name); !is_new)
        warn(text("'", other->second, "' and '", name,
                  "' count as two patients; if they are one, spell them alike."));
    }
  }

  std::filesystem::path path_in(std::size_t row, std::string_view column) const {
    return std::filesystem::path(options_.source).parent_path() / name_in(table_, row, column);
  }

  std::vector<avnode::Phase> phases_of(std::size_t row) {
    if (table_.find_column("phase")) {
      constexpr double infinity = std::numeric_limits<double>::infinity();
      return {{name_in(table_, row, "phase"),
               has_time_columns(table_) ? stretch_in(table_, row) : Stretch{-infinity, infinity}}};
    }
    const auto own = table_.find_column("phases");
    if (!own || (table_.text(row, *own).empty() && !common_phases_.empty())) return common_phases_;
    inputs_.push_back(path_in(row, "phases"));
    return read_phases(inputs_.back(), listener_.attach(options_.table));
  }

  void check_new(const avnode::Phase& phase, const std::filesystem::path& folder,
                 const std::vector<MeasuredPhase>& earlier, std::size_t row) const {
    for (const MeasuredPhase& other : earlier) {
      if (is_same_name(other.phase.name, phase.name))
        throw InputError(table_.place(row) + ": phase '" + phase.name + "' comes twice");
      if (other.folder == folder && other.phase.stretch == phase.stretch) {
        throw InputError(table_.place(row) + ": phases '" + other.phase.name + "' and '" + phase.name +
                         "' are the same stretch of the same run; tell them apart with from_s and to_s");
      }
    }
  }

  void note_owner(const FinishedRun& run, const std::string& patient) {
    const std::string& owner =
        owners_.try_emplace(std::filesystem::weakly_canonical(run.folder), patient).first->second;
    if (owner != patient) {
      warn(text("Patients '", owner, "' and '", patient, "' share the run ", run.folder.string(),
                ", but the tests take them as independent."));
    }
  }

  /// Adds the patient whole, or throws.
  void add_patient(const std::string& name, const std::vector<std::size_t>& rows) {
    for (const std::size_t row : rows) protect_run(path_in(row, "run"), inputs_);
    std::vector<MeasuredPhase> measured;
    std::vector<std::string> empty_phases;
    std::optional<FinishedRun> run;
    std::vector<TrendRow> trends;
    std::set<std::string> filters;
    for (const std::size_t row : rows) {
      const std::vector<avnode::Phase> phases = phases_of(row);
      if (const std::filesystem::path folder = run_folder(path_in(row, "run"));
          !run || run->folder != folder) {
        run = read_finished_run(folder);
        trends = read_trends(folder);
      }
      if (difference_ = model_.difference_of(*run); !difference_.empty()) return;
      note_owner(*run, name);
      filters.insert(run->filter);
      cohort_.point = options_.point.value_or(run->point);
      for (const avnode::Phase& phase : phases) {
        check_new(phase, run->folder, measured, row);
        measured.push_back(measure_phase(phase, *run, trends, cohort_.point));
        if (std::ranges::all_of(measured.back().means, [](double mean) { return std::isnan(mean); }))
          empty_phases.push_back(empty_phase_message(phase, *run));
      }
    }
    if (filters.size() > 1)
      throw InputError("the runs mix the EGM and the ECG filter, which alone would show as a change");
    if (empty_phases.size() == measured.size()) throw InputError(empty_phases.front());
    for (const std::string& message : empty_phases) warn(text("Patient '", name, "': ", message));

    for (MeasuredPhase& each : measured) {
      each.patient = cohort_.patients.size();
      each.place = place_of(each.phase.name);
      measured_.push_back(std::move(each));
    }
    cohort_.patients.push_back(name);
    filters_.merge(filters);
  }

  std::size_t place_of(const std::string& phase) {
    auto& phases = cohort_.phases;
    const std::size_t place = place_among(phases, phase);
    if (place == most_phases)
      throw Error(text(options_.source, ": it names over ", most_phases, " different phases"));
    if (place == phases.size()) phases.push_back(phase);
    if (phases[place] != phase && respelled_.insert(phase).second)
      listener_.note("took the phase '" + phase + "' for '" + phases[place] + "'");
    return place;
  }

  const PhaseOptions& options_;
  const Listener& listener_;
  io::Table table_;
  std::vector<std::filesystem::path> inputs_;
  std::vector<avnode::Phase> common_phases_;
  std::map<std::filesystem::path, std::string> owners_;
  std::set<std::string> respelled_;
  SameModel model_;
  std::string difference_;  ///< between two runs' models, which ends the comparison
  std::vector<MeasuredPhase> measured_;
  std::set<std::string> filters_;
  report::CohortComparison cohort_;
};

}  // namespace tawara::study::detail
