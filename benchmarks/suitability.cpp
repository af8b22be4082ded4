// How often the verdict's check of the rhythm refuses true AF, and lets other rhythms pass.
//
//   suitability [--held-out] [--rows]
//
// Its thresholds were chosen on every other annotated record of each database. --held-out takes the rest.

#include <algorithm>
#include <cstdio>
#include <exception>
#include <map>
#include <string>
#include <vector>

#include <tawara/avnode/simulate.hpp>
#include <tawara/io/annotations.hpp>
#include <tawara/study/estimate/suitability.hpp>

#include "accuracy/hearts.hpp"
#include "accuracy/recordings.hpp"
#include "support/files.hpp"

namespace {

using namespace tawara;

struct Survey {
  bool held_out = false;
  bool rows = false;
  std::map<std::string, std::map<avnode::Rhythm, int>> counts{};

  /// Judges excerpts of one and five minutes, at most 20 of each, spread over the stretches.
  void add(const std::string& group, const accuracy::Excerpt& record, const std::vector<Stretch>& stretches) {
    for (const int minutes : {1, 5}) {
      const double length_ms = 60'000.0 * minutes;
      std::vector<double> starts;
      for (const Stretch& stretch : stretches) {
        for (int i = 0; stretch.from_ms + (i + 0.75) * length_ms <= stretch.to_ms; ++i)
          starts.push_back(std::max(stretch.from_ms,
                                    std::min(stretch.from_ms + i * length_ms, stretch.to_ms - length_ms)));
      }
      const std::size_t count = std::min<std::size_t>(starts.size(), 20);
      for (std::size_t i = 0; i < count; ++i) {
        const double from_ms = starts[i * starts.size() / count];
        const double end_ms =
            std::ranges::find_if(stretches, [&](Stretch each) { return each.contains(from_ms); })->to_ms;
        const auto at = [&](double ms) {
          return std::ranges::lower_bound(record.beats, ms, {}, &Beat::time_ms);
        };
        const std::span beats(at(from_ms), at(std::min(end_ms, from_ms + length_ms)));
        const avnode::Rhythm found = study::suitability_of(beats, record.atrial_ms).rhythm;
        std::string label = group + ", " + std::to_string(minutes) + " min";
        ++counts[label][found];
        if (rows) ++counts[label.append(": ").append(record.name)][found];
      }
    }
  }

  void add(const std::string& group, const accuracy::Excerpt& record) {
    add(group, record, {{0, record.beats.back().time_ms}});
  }

  void print() const {
    for (const auto& [label, rhythms] : counts) {
      int all = 0;
      for (const auto& entry : rhythms) all += entry.second;
      const int passed = rhythms.contains(avnode::Rhythm::af) ? rhythms.at(avnode::Rhythm::af) : 0;
      std::printf("%-52s %5.1f%% of %4d pass ", label.c_str(), 100.0 * passed / all, all);
      for (const auto& [rhythm, count] : rhythms)
        if (rhythm != avnode::Rhythm::af) std::printf(" %s %d", name_of(rhythm).data(), count);
      std::puts("");
    }
  }
};

/// Every other record of a database.
std::vector<std::string> records_of(const std::string& folder, bool held_out) {
  std::vector<std::string> all;
  for (const auto& entry : std::filesystem::directory_iterator(support::data(folder)))
    if (entry.path().extension() == ".hea") all.push_back(folder + "/" + entry.path().stem().string());
  std::ranges::sort(all);
  std::vector<std::string> chosen;
  for (std::size_t i = held_out ? 1 : 0; i < all.size(); i += 2) chosen.push_back(all[i]);
  return chosen;
}

void add_labelled(Survey& survey, const std::string& source, const accuracy::Excerpt& record) {
  const std::map<std::string, std::string> groups{
      {"AFIB", "AF"}, {"AFL", "flutter"}, {"N", "sinus"}, {"SBR", "sinus"}, {"J", "junctional"}};
  const double end_ms = record.beats.back().time_ms;
  std::map<std::string, std::vector<Stretch>> stretches;
  for (const auto& [name, stretch] :
       io::rhythms_of(io::read_annotations(support::data(record.name), "atr"), end_ms))
    if (groups.contains(name)) stretches[groups.at(name)].push_back(stretch);
  if (record.name.starts_with("nsrdb") || record.name.starts_with("cpsc2021/data_21"))
    stretches["sinus"] = {{0, end_ms}};
  for (const auto& [group, each] : stretches) survey.add(group + source, record, each);
}

void add_real(Survey& survey) {
  constexpr Stretch whole{0, 1e9};
  for (const char* folder : {"afdb", "ltafdb", "nsrdb", "mitdb"}) {
    for (const std::string& name : records_of(folder, survey.held_out))
      add_labelled(survey, ", annotated", {name, accuracy::read_annotated_beats(name), {}});
  }
  for (const char* folder : {"mitdb", "cpsc2021"}) {
    for (const std::string& name : records_of(folder, survey.held_out))
      add_labelled(survey, ", from the ECG", accuracy::read_signals(name, whole));
  }
  for (const char* folder : {"aftdb", "mimic-perform-af"}) {
    for (const std::string& name : records_of(folder, survey.held_out)) {
      const bool sinus = name.find("non_af") != std::string::npos;
      survey.add(sinus ? "sinus, from the ECG" : "AF, from the ECG", accuracy::read_signals(name, whole));
    }
  }
  // These few were all in view.
  for (const std::string name : {"iaf1_afw", "iaf1_tva", "iaf2_afw", "iaf2_tva", "iaf3_tva", "iaf4_ivc",
                                 "iaf4_tva", "iaf5_tva", "iaf6_tva"}) {
    accuracy::Excerpt record = accuracy::read_signals("iafdb/" + name, whole, "CS12");
    const std::string group = name[3] == '4'   ? "iafdb regular AF"
                              : name[3] == '5' ? "iafdb flutter"
                                               : "iafdb AF";
    survey.add(group + ", EGM", record);
    record.atrial_ms.clear();
    survey.add(group + ", ECG", record);
    record.beats = beats_at(times_of(record.beats));
    survey.add(group + ", beats alone", record);
  }
}

/// Beat times alone, with an error of 4 ms.
void add_simulated(Survey& survey) {
  Random<float> random(survey.held_out ? 2 : 1);
  const auto add = [&](const std::string& group, const auto& next_interval_ms) {
    accuracy::Excerpt record{"simulated", {}, {}};
    double time_ms = 100;
    while (time_ms < 300'000) {
      record.beats.push_back({time_ms + 4 * random.normal()});
      time_ms += next_interval_ms();
    }
    survey.add("simulated " + group, record);
  };
  for (int i = 0; i < 40; ++i) {
    const double paced_ms = random.uniform(750, 1200);
    const double cycle_ms = random.uniform(200, 300);
    add("pacing", [&] { return paced_ms; });
    add("pacing of 40% of beats in AF", [&] { return paced_ms * std::min(1.0F, random.uniform(0.5, 1.33)); });
    add("flutter, 2:1 to 4:1 at random", [&] { return cycle_ms * std::floor(random.uniform(2, 5)); });

    const avnode::Parameters heart = accuracy::human_parameters(random);
    std::vector<double> atrial_ms{0};
    while (atrial_ms.back() < 310'000) atrial_ms.push_back(atrial_ms.back() + cycle_ms + 3 * random.normal());
    const auto beats =
        avnode::simulate({&heart, 1}, atrial_ms, {.coupling = {accuracy::tied_coupling_ms(heart, random)}});
    std::size_t beat = 0;
    add("flutter through the network", [&] {
      ++beat;
      return beats.at(beat).time_ms - beats[beat - 1].time_ms;
    });
  }
}

}  // namespace

int main(int argc, char** argv) try {
  std::vector<std::string> words(argv + 1, argv + argc);
  Survey survey{std::erase(words, "--held-out") > 0, std::erase(words, "--rows") > 0};
  if (!words.empty()) throw SettingError("usage: suitability [--held-out] [--rows]");
  add_real(survey);
  add_simulated(survey);
  survey.print();
} catch (const std::exception& error) {
  std::fprintf(stderr, "suitability: %s\n", error.what());
  return 1;
}
