#pragma once

// From a recording to beats and atrial activations.

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

#include <tawara/io/annotations.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/signal/extract.hpp>
#include <tawara/signal/lead_choice.hpp>
#include <tawara/study/egm/choice.hpp>
#include <tawara/study/files/detail/channel_rate.hpp>
#include <tawara/study/files/record_options.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study {
namespace detail {

inline std::string joined(const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) list += (list.empty() ? "" : ", ") + name;
  return list;
}

inline double rounded_seconds(double ms) { return std::round(ms / 100) / 10; }

/// Chooses a recording's channels as the options say, and extracts from them.
class RecordReader {
 public:
  RecordReader(const RecordOptions& options, const Listener& listener)
      : options_(options),
        listener_(listener),
        recording_(io::open_recording(options.record, listener.attach(options.table, input_.warnings))) {
    input_.files = recording_.files();
    input_.start_time_s = recording_.start_time_s();
    settings_.with_fwaves = !options.beats_only;
    settings_.fwaves.lowest_hz = options.lowest_fwave_hz;
    settings_.threads = options.threads;
    whole_ = {0, recording_.duration_ms()};
  }

  /// Unless it `needs_beats`, a signal without any is no error.
  RecordInput read(bool needs_beats = true) && {
    if (!options_.annotator.empty()) take_annotations();
    if (recording_.channels().empty() && !settings_.beats)
      throw InputError(options_.record + ": it has no signals; take its beats from annotations with " +
                       setting_name("annotator"));
    settings_.range = options_.range.within(whole_.to_ms);
    settings_.parts = recording_.parts(*settings_.range);
    if (!options_.egm.empty()) choose_electrogram();
    if (!settings_.beats || settings_.with_fwaves) choose_leads();
    extract();
    describe_beats(needs_beats);
    if (!leads_.empty() && settings_.with_fwaves) describe_fwaves();
    if (egm_) describe_activations();
    return std::move(input_);
  }

 private:
  /// Its message names the file already, as those of signal::extract cannot.
  struct ReadError : InputError {
    using InputError::InputError;
  };

  void warn(const std::string& message) { listener_.warn(message, input_.warnings); }

  /// With its number, where the name alone would not do to choose it.
  std::string name_of(std::size_t channel) const {
    const std::string& name = recording_.channels()[channel].name;
    const bool shared = std::ranges::count(recording_.channels(), name, &io::Channel::name) > 1;
    return shared || name.empty() ? text(name, name.empty() ? "" : " ", "(channel ", channel + 1, ")") : name;
  }

  void take_annotations() {
    settings_.beats = io::beats_of(io::read_annotations(options_.record, options_.annotator,
                                                        listener_.attach(options_.table, input_.warnings)));
    input_.files.push_back(io::annotation_file(options_.record, options_.annotator));
    if (whole_.to_ms == 0 && !settings_.beats->empty()) whole_.to_ms = settings_.beats->back().time_ms + 1;
  }

  void choose_electrogram() {
    const EgmChoice choice = choose_egm(recording_, *settings_.range, options_.egm);
    check_rate(recording_, choice.channel, signal::detail::least_egm_rate_hz, "an electrogram");
    egm_ = choice.channel;
    input_.egm = name_of(choice.channel);
    if (!choice.note.empty()) listener_.note(choice.note);
    for (const std::string& warning : choice.warnings) warn(warning);
  }

  std::size_t add_lead(const std::string& word) {
    const std::size_t channel = recording_.find_channel(word);
    if (channel == egm_)
      throw SettingError("channel " + name_of(channel) + " cannot be both a lead and the electrogram");
    check_rate(recording_, channel, signal::detail::least_ecg_rate_hz, "an ECG lead");
    if (std::ranges::count(leads_, channel) == 0) leads_.push_back(channel);
    return static_cast<std::size_t>(std::ranges::find(leads_, channel) - leads_.begin());
  }

  void add_named_leads() {
    // A channel's own name may hold a comma.
    if (std::ranges::count(recording_.channels(), options_.leads, &io::Channel::name) > 0) {
      add_lead(options_.leads);
      return;
    }
    std::istringstream words(options_.leads);
    for (std::string word; std::getline(words >> std::ws, word, ',');) add_lead(word);
  }

  /// Judges by the middle of the range, since electrodes are often still being placed at its start.
  void add_best_leads() {
    constexpr std::size_t most_tried = 16;
    std::vector<Signal> channels;
    for (const io::Channel& channel : recording_.channels())
      channels.push_back({channel.name, channel.unit, channel.rate_hz});
    if (egm_) channels[*egm_].name = "egm";
    for (std::size_t i = 0; i < channels.size(); ++i) {
      const std::string& fault = recording_.channels()[i].fault;
      if (fault.empty() || !signal::detail::lead_rank(channels[i])) continue;
      warn("channel " + name_of(i) + " is passed over, as it " + fault);
      channels[i].rate_hz = 0;
    }
    std::vector<std::size_t> possible = signal::possible_leads(channels);
    possible.resize(std::min(possible.size(), most_tried));
    const Stretch part = recording_.longest_part(*settings_.range);
    const double middle_ms = std::midpoint(part.from_ms, part.to_ms);
    for (const std::size_t i : possible) {
      check_rate(recording_, i, signal::detail::least_ecg_rate_hz, "an ECG lead");
      channels[i] = recording_.read(i, {middle_ms - 15'000, middle_ms + 15'000});
    }
    leads_ = signal::choose_leads(channels);
  }

  void choose_leads() {
    const bool has_signals =
        !recording_.channels().empty() && std::ranges::all_of(recording_.files(), [](const auto& file) {
          return std::filesystem::exists(file);
        });
    if (!options_.leads.empty()) {
      add_named_leads();
    } else if (has_signals || !settings_.beats) {
      add_best_leads();
    }
    if (!options_.fwave_lead.empty()) settings_.fwave_lead = add_lead(options_.fwave_lead);
    for (const std::size_t lead : leads_) input_.leads.push_back(name_of(lead));
    if (!leads_.empty()) return;
    if (settings_.beats) return warn("the record has no ECG signal, so the beats get no f-wave features");
    std::vector<std::string> names;
    for (const io::Channel& channel : recording_.channels())
      names.push_back(text(names.size() + 1, " '", channel.name, "' (", channel.rate_hz, " Hz)"));
    throw InputError(options_.record +
                     ": no channel looks like an ECG lead of 100 Hz or more; name one with " +
                     setting_name("leads") + ". The channels are " + joined(names));
  }

  void extract() {
    if (signal::total_length_ms(*settings_.parts) > 12 * settings_.window_ms && !leads_.empty())
      settings_.on_progress = listener_.begin("extracting");
    const auto read = [this](Stretch stretch) {
      try {
        signal::Signals signals;
        for (const std::size_t lead : leads_) signals.leads.push_back(recording_.read(lead, stretch));
        if (egm_) signals.egm = recording_.read(*egm_, stretch);
        return signals;
      } catch (const InputError& error) {
        throw ReadError(error.what());
      }
    };
    try {
      input_.extraction = signal::extract(read, whole_, settings_);
    } catch (const ReadError&) {
      throw;
    } catch (const InputError& error) {
      throw InputError(options_.record + ": " + error.what());
    }
    settings_.on_progress = nullptr;
  }

  void describe_unusable(const std::string& what, const std::vector<Stretch>& stretches) {
    if (stretches.empty()) return;
    warn(text(what, " is unusable for ", rounded_seconds(signal::total_length_ms(stretches)), " s of ",
              rounded_seconds(input_.extraction.range.length_ms()), " s, ",
              stretches.size() > 1 ? text("in ", stretches.size(), " stretches, first ") : "", "from ",
              rounded_seconds(stretches.front().from_ms), " to ", rounded_seconds(stretches.front().to_ms),
              " s"));
  }

  void describe_beats(bool needs_beats) {
    const std::vector<Beat>& beats = input_.extraction.beats;
    const std::string source = settings_.beats
                                   ? "the annotations '" + options_.annotator + "'"
                                   : (leads_.size() > 1 ? "leads " : "lead ") + joined(input_.leads);
    describe_unusable("the ECG", input_.extraction.unusable);
    if (const std::vector<Stretch>& noisy = input_.extraction.noisy; !noisy.empty()) {
      warn(text("the ECG is noisy for ", rounded_seconds(signal::total_length_ms(noisy)), " s, first at ",
                rounded_seconds(noisy.front().from_ms),
                " s; beats there may be false or missing, so they are flagged after_gap"));
    }
    if (beats.size() < 2 && (needs_beats || input_.extraction.unusable.empty())) {
      throw InputError(text(options_.record, ": fewer than two beats in ", source, " from ",
                            rounded_seconds(settings_.range->from_ms), " to ",
                            rounded_seconds(settings_.range->to_ms), " s",
                            settings_.beats ? "" : "; try another " + setting_name("leads") + " or range"));
    }
    listener_.note(text(beats.size(), " beats, ", std::ranges::count(beats, true, &Beat::ectopic),
                        " of them ventricular, from ", source));
  }

  void describe_fwaves() {
    constexpr double sufficient_sqi = 0.3;
    const signal::Extraction& found = input_.extraction;
    std::vector<std::size_t> used(leads_.size());
    std::iota(used.begin(), used.end(), 0);
    const auto windows = [&](std::size_t lead) { return std::ranges::count(found.fwave_leads, lead); };
    std::ranges::stable_sort(used, std::greater{}, windows);
    for (const std::size_t lead : used)
      if (windows(lead) > 0) input_.fwave_leads.push_back(input_.leads[lead]);

    std::vector<double> intervals_ms;
    std::vector<double> qualities;
    for (const Beat& beat : found.beats) {
      intervals_ms.push_back(beat.fwave_mean_ms);
      qualities.push_back(beat.sqi);
    }
    const double sqi = median(qualities);
    fwave_interval_ms_ = median(intervals_ms);
    if (std::isnan(sqi))
      return warn("no f-waves could be measured: the QRST average needs at least four like beats");
    listener_.note(text("f-waves from ", joined(input_.fwave_leads), ": median interval ",
                        std::round(fwave_interval_ms_), " ms, median quality ", std::round(100 * sqi) / 100));
    if (sqi < sufficient_sqi)
      warn("the f-waves are hardly clearer than noise (quality under 0.3); is the rhythm AF?");
  }

  void describe_activations() {
    const std::vector<double>& times_ms = input_.extraction.atrial_ms;
    describe_unusable("the electrogram", input_.extraction.egm_unusable);
    if (times_ms.size() < 2)
      throw InputError(options_.record + ": fewer than two atrial activations in " + input_.egm + "; try " +
                       setting_name("egm") + " auto");
    const std::vector<double> cycles_ms = differences(times_ms);
    listener_.note(text(times_ms.size(), " atrial activations in ", input_.egm, ": median cycle ",
                        std::round(median(cycles_ms)), " ms"));
    if (std::abs(std::log(median(cycles_ms) / fwave_interval_ms_)) > 0.2) {
      warn("the cycle in " + input_.egm +
           " differs from the f-wave interval by over 20%, so one may be wrong; try another " +
           setting_name("egm") + " or " + setting_name("fwave_lead"));
    }
    if (quantile(cycles_ms, 0.9) > 450)
      warn(input_.egm +
           " has many cycles over 450 ms: the rhythm is not AF or flutter, or activations are lost in noise");
  }

  const RecordOptions& options_;
  const Listener& listener_;
  RecordInput input_{};
  io::Recording recording_;
  Stretch whole_{};
  signal::ExtractionSettings settings_{};
  std::vector<std::size_t> leads_{};
  std::optional<std::size_t> egm_{};
  double fwave_interval_ms_ = missing;
};

}  // namespace detail

/// The files that read_record will read, so that an OutputFolder can be made before the long work.
inline std::vector<std::filesystem::path> record_files(const RecordOptions& options) {
  std::vector<std::filesystem::path> files =
      io::open_recording(options.record, detail::quiet(options.table)).files();
  if (!options.annotator.empty()) files.push_back(io::annotation_file(options.record, options.annotator));
  return files;
}

/// Extracts window by window, and tells the listener what it chose and found. Throws InputError if there are
/// fewer than two beats or, with an electrogram, two activations.
inline RecordInput read_record(const RecordOptions& options, const Listener& listener = {}) {
  return detail::RecordReader(options, listener).read();
}

}  // namespace tawara::study
