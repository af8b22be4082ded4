#include "recordings.hpp"

#include <tawara/io/annotations.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/io/table.hpp>
#include <tawara/signal/extract.hpp>
#include <tawara/signal/lead_choice.hpp>
#include <tawara/study/synthesize.hpp>

#include "support/files.hpp"

namespace accuracy {
namespace {

Excerpt minute_of(const Excerpt& record, double from_ms) {
  const Stretch minute{from_ms, from_ms + 60'000};
  Excerpt excerpt{record.name, {}, {}};
  for (Beat beat : record.beats) {
    if (!minute.contains(beat.time_ms) || std::isnan(beat.fwave_mean_ms)) continue;
    beat.time_ms -= from_ms;
    excerpt.beats.push_back(beat);
  }
  for (const double time : record.atrial_ms) {
    if (minute.contains(time)) excerpt.atrial_ms.push_back(time - from_ms);
  }
  return excerpt;
}

Excerpt read_iafdb(const std::string& name, const std::string& electrogram) {
  Excerpt record = read_signals("iafdb/" + name, {0, 1e9}, electrogram);
  record.name = name;
  return record;
}

}  // namespace

Excerpt read_signals(const std::string& record, Stretch stretch, const std::string& electrogram) {
  const io::Recording recording = io::open_recording(support::data(record));
  stretch.to_ms = std::min(stretch.to_ms, recording.duration_ms());
  std::vector<Signal> channels;
  for (std::size_t i = 0; i < recording.channels().size(); ++i)
    channels.push_back(recording.read(i, stretch));
  signal::Signals signals;
  if (!electrogram.empty()) signals.egm = channels[recording.find_channel(electrogram)];
  for (const std::size_t lead : signal::choose_leads(channels)) signals.leads.push_back(channels[lead]);
  signal::Extraction found = signal::extract(signals);
  for (Beat& beat : found.beats) beat.time_ms -= stretch.from_ms;
  for (double& time_ms : found.atrial_ms) time_ms -= stretch.from_ms;
  return {record, std::move(found.beats), std::move(found.atrial_ms)};
}

std::vector<Beat> read_annotated_beats(const std::string& record) {
  return io::beats_of(
      io::read_annotations(support::data(record), record.starts_with("afdb") ? "qrs" : "atr"));
}

Excerpt read_patient(const Patient& patient, double length_ms) {
  const Stretch stretch{1000 * patient.from_s, 1000 * patient.from_s + length_ms};
  if (std::filesystem::exists(support::data(patient.record + ".dat")))
    return read_signals(patient.record, stretch);
  Excerpt excerpt{patient.record, {}, {}};
  for (const Beat& beat : read_annotated_beats(patient.record)) {
    if (!stretch.contains(beat.time_ms)) continue;
    excerpt.beats.push_back({beat.time_ms - stretch.from_ms, stated_fwave_mean_ms, stated_fwave_sd_ms,
                             stated_sqi, beat.ectopic, beat.after_gap});
  }
  return excerpt;
}

void write_excerpt(const Excerpt& excerpt, const std::string& folder) {
  std::string name = excerpt.name;
  std::ranges::replace(name, '/', '_');
  std::filesystem::create_directories(folder);
  io::write_beats(std::filesystem::path(folder) / (name + ".csv"), excerpt.beats);
}

Excerpt adenosine_record() {
  Excerpt record{"iaf1_afw", io::read_beats(support::data("authors/iaf1_afw_beats.csv")),
                 io::read_times(support::data("authors/iaf1_afw_atrial.csv"))};
  std::erase_if(record.beats,
                [](const Beat& beat) { return beat.time_ms > 131'000; });  // then come artefacts
  return record;
}

std::vector<Excerpt> good_electrograms() {
  return {adenosine_record(), read_iafdb("iaf2_afw", "CS34"), read_iafdb("iaf1_tva", "CS12"),
          read_iafdb("iaf2_tva", "CS34")};
}

std::vector<CableHeart> cable_hearts() {
  const auto path = [](const std::string& name) {
    return support::data("reaction-diffusion/" + name + ".csv");
  };
  const io::Table table = io::read_table(path("hearts"));
  std::vector<CableHeart> hearts;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string name = table.text(row, table.column("heart"));
    const auto measured = [&](const char* column) { return table.number(row, table.column(column)); };
    CableHeart heart{
        {name, io::read_beats(path(name + "_beats")), io::read_times(path(name + "_atrial"))},
        {measured("erp_fp_ms"), measured("erp_sp_ms"), measured("d_fp_ms"), measured("d_sp_ms")}};
    const std::vector<double> cycles_ms = differences(heart.excerpt.atrial_ms);
    const double mean_ms = mean(cycles_ms);
    const double sd_ms = standard_deviation(cycles_ms) / 4;
    for (Beat& beat : heart.excerpt.beats) beat = {beat.time_ms, mean_ms, sd_ms, stated_sqi};
    const io::Table truth = io::read_table(path(name + "_truth"));
    heart.conduction_ms = truth.numbers_or_missing("conduction_ms");
    for (std::size_t beat = 0; beat < truth.rows(); ++beat)
      heart.slow.push_back(truth.text(beat, truth.column("pathway")) == "slow");
    hearts.push_back(std::move(heart));
  }
  return hearts;
}

std::vector<NetworkHeart> network_hearts(const std::string& kind) {
  const auto path = [](const std::string& name) { return support::data("network-hearts/" + name + ".csv"); };
  const io::Table table = io::read_table(path("hearts"));
  std::vector<NetworkHeart> hearts;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::string name = table.text(row, table.column("heart"));
    if (!name.starts_with(kind)) continue;
    const auto stated = [&](const char* column) { return table.number(row, table.column(column)); };
    NetworkHeart heart{{name, io::read_beats(path(name + "_beats")), io::read_times(path(name + "_atrial"))}};
    const io::Table truth = io::read_table(path(name + "_truth"));
    for (std::size_t p = 0; p < avnode::property_count; ++p)
      heart.truth[p] = truth.numbers_or_missing(std::string(avnode::property_names[p]));
    for (Beat& beat : heart.excerpt.beats) {
      beat = {beat.time_ms, stated("fwave_mean_ms"), stated("fwave_sd_ms"), stated_sqi};
      const bool stepped = kind == "near" && heart.truth.back().size() >= NetworkHeart::beats_before_step;
      heart.truth.back().push_back(stated("coupling_ms") * (stepped ? stated("step") : 1));
    }
    hearts.push_back(std::move(heart));
  }
  return hearts;
}

std::array<Excerpt, 2> stretches_hours_apart(const std::string& record) {
  constexpr double hour_ms = 3'600'000;
  constexpr std::ptrdiff_t length = 501;
  const auto annotations = io::read_annotations(support::data("ltafdb/" + record), "atr");
  const std::vector<Beat> beats = io::beats_of(annotations);
  const std::vector<io::Rhythm> rhythms = io::rhythms_of(annotations);
  // The first one soon after this time that is all AF, with few ventricular beats and no long pause.
  const auto stretch_from = [&](double time_ms) -> std::optional<Excerpt> {
    auto first = std::ranges::lower_bound(beats, time_ms, {}, &Beat::time_ms);
    for (int tries = 0; tries < 24 && beats.end() - first > length; ++tries, first += length / 2) {
      Excerpt excerpt{"ltafdb/" + record, {first, first + length}, {}};
      const bool in_af = std::ranges::any_of(rhythms, [&](const io::Rhythm& each) {
        return each.name == "AFIB" && each.stretch.contains(first->time_ms) &&
               each.stretch.contains(excerpt.beats.back().time_ms);
      });
      if (!in_af || std::ranges::count(excerpt.beats, true, &Beat::ectopic) > length / 20 ||
          quantile(differences(times_of(excerpt.beats)), 1) > 4000)
        continue;
      for (Beat& beat : excerpt.beats)
        beat = {beat.time_ms, stated_fwave_mean_ms, stated_fwave_sd_ms,
                stated_sqi,   beat.ectopic,         beat.after_gap};
      return excerpt;
    }
    return std::nullopt;
  };
  for (int hour = 2; hour < 18; ++hour) {
    const auto earlier = stretch_from(hour * hour_ms);
    if (const auto later = earlier ? stretch_from(earlier->beats[0].time_ms + 3 * hour_ms) : std::nullopt)
      return {*earlier, *later};
  }
  throw InputError("ltafdb/" + record + " has no two stretches in AF");
}

std::pair<Excerpt, double> synthetic_record(std::size_t seed) {
  const support::Scratch scratch;
  const study::SyntheticEvents events =
      study::synthesize({.duration_s = 120, .seed = seed}, {scratch.path()});
  std::vector<double> truth;
  for (const avnode::SimulatedBeat& beat : events.truth) {
    if (!std::isnan(beat.properties[avnode::r_sp])) truth.push_back(beat.properties[avnode::r_sp]);
  }
  return {read_signals(scratch.path() / "synthetic", {0, 1e9}), mean(truth)};
}

std::vector<Excerpt> table_2_records() {
  std::vector<Excerpt> records;
  for (const char* name : {"iaf1_tva", "iaf2_tva", "iaf3_tva", "iaf4_tva", "iaf6_tva"})
    records.push_back(read_iafdb(name, "CS12"));
  return records;
}

std::vector<Excerpt> source_minutes() {
  std::vector<Excerpt> minutes;
  // In iaf2_tva CS12 is fractionated, and in iaf3_tva it shows mostly the ventricles.
  for (const auto& [name, electrogram] : {std::pair{"iaf1_tva", "CS12"},
                                          {"iaf2_tva", "CS34"},
                                          {"iaf3_tva", "CS56"},
                                          {"iaf4_tva", "CS12"},
                                          {"iaf6_tva", "CS12"},
                                          {"iaf4_ivc", "CS12"}}) {
    minutes.push_back(minute_of(read_iafdb(name, electrogram), 0));
  }
  const Excerpt first = read_iafdb("iaf1_afw", "CS90");
  const Excerpt second = read_iafdb("iaf2_afw", "CS34");
  for (int i = 0; i < 7; ++i) minutes.push_back(minute_of(first, 15'000.0 * i));
  for (int i = 0; i < 12; ++i) minutes.push_back(minute_of(second, 15'000.0 * i));
  std::vector<Excerpt> mixed;
  for (std::size_t i = 0; i < minutes.size(); ++i) mixed.push_back(minutes[i * 7 % minutes.size()]);
  return mixed;
}

}  // namespace accuracy
