#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <tawara/egm/channel.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/signal/r_peaks.hpp>
#include <tawara/study/files/detail/channel_rate.hpp>

namespace tawara::study {

/// An atrial electrogram, and how far to trust it.
struct EgmChoice {
  std::size_t channel = 0;
  double organisation = missing;        ///< from 0 to 1; missing where it could not be measured
  std::string note{};                   ///< what `auto` chose and passed over; empty for a named channel
  std::vector<std::string> warnings{};  ///< reasons to doubt the channel's activation times
};

namespace detail {

/// What rules a channel out before any sample is read; empty if nothing does.
inline std::string egm_obstacle(const io::Channel& channel) {
  if (!channel.fault.empty()) return channel.fault;
  if (egm::is_surface_lead(channel.name)) return "is a surface lead";
  if (!egm::millivolts_per(channel.unit)) return "is in " + channel.unit + ", not in V, mV or uV";
  if (channel.rate_hz < egm::lowest_rate_hz)
    return tawara::detail::text("is sampled at under ", egm::lowest_rate_hz, " Hz");
  return "";
}

/// What rules a graded channel out; empty if nothing does.
inline std::string egm_obstacle(const egm::ChannelGrade& grade) {
  if (grade.defect == egm::Defect::too_short) return "is too short to grade";
  if (grade.defect == egm::Defect::invalid_samples) return "has invalid samples in most windows";
  if (grade.defect == egm::Defect::too_few_waves) return "has under two waves in most windows";
  if (grade.defect != egm::Defect::none) return "is mostly " + std::string(egm::name_of(grade.defect));
  if (!grade.ventricular()) return "";
  if (!std::isnan(grade.ventricular_share)) return "shows mostly ventricular far field";
  return grade.blunt() ? "is as smooth as a surface lead"
                       : "is too slow for flutter or fibrillation, and may be ventricular";
}

inline std::string egm_score(double organisation) {
  return tawara::detail::text(std::floor(100 * organisation) / 100);  // never rounded up to the limit
}

[[noreturn]] inline void refuse_all_egms(const io::Recording& recording, const std::string& reasons) {
  throw InputError(recording.files().front().string() + ": no channel is a usable atrial electrogram (" +
                   (reasons.empty() ? "it has no signals" : reasons) +
                   "); to use one regardless, name it with " + setting_name("egm"));
}

inline void add_egm_reason(std::string& reasons, const io::Channel& channel, const std::string& obstacle) {
  if (!obstacle.empty()) reasons += (reasons.empty() ? "" : "; ") + channel.name + " " + obstacle;
}

/// Grades channels on the same excerpts, against the R peaks of the surface leads if there are any.
class EgmSurvey {
 public:
  EgmSurvey(const io::Recording& recording, Stretch stretch)
      : recording_(recording),
        excerpts_(egm::plan_excerpts(recording.longest_part(
            {std::max(0.0, stretch.from_ms), std::min(stretch.to_ms, recording.duration_ms())}))) {
    for (const Stretch& excerpt : excerpts_) {
      const std::vector<Signal> leads = surface_leads(excerpt);
      if (leads.empty()) continue;
      for (const Beat& beat : signal::find_r_peaks(leads).beats) beats_ms_.push_back(beat.time_ms);
    }
  }

  egm::ChannelGrade grade(std::size_t channel) const {
    check_rate(recording_, channel, egm::lowest_rate_hz, "an electrogram");
    std::vector<Signal> parts;
    parts.reserve(excerpts_.size());
    for (const Stretch& excerpt : excerpts_) parts.push_back(recording_.read(channel, excerpt));
    return egm::grade_channel(parts, beats_ms_);
  }

 private:
  std::vector<Signal> surface_leads(Stretch excerpt) const {
    std::vector<Signal> leads;
    if (excerpt.length_ms() < egm::WindowSettings{}.length_ms) return leads;
    for (std::size_t i = 0; i < recording_.channels().size() && leads.size() < 3; ++i) {
      const io::Channel& channel = recording_.channels()[i];
      const bool fits = leads.empty() ? channel.rate_hz >= 100 : channel.rate_hz == leads.front().rate_hz;
      if (!fits || !channel.fault.empty() || !egm::is_surface_lead(channel.name)) continue;
      check_rate(recording_, i, 100, "an ECG lead");
      leads.push_back(recording_.read(i, excerpt));
    }
    return leads;
  }

  const io::Recording& recording_;
  std::vector<Stretch> excerpts_;
  std::vector<double> beats_ms_;
};

inline EgmChoice judge_egm(const io::Recording& recording, std::size_t channel,
                           const egm::ChannelGrade& grade) {
  EgmChoice choice{.channel = channel, .organisation = grade.organisation};
  const std::string subject = "channel " + recording.channels()[channel].name;
  if (const std::string obstacle = egm_obstacle(grade); !obstacle.empty()) {
    choice.warnings.push_back(subject + " " + obstacle + ", so its activation times may be wrong");
  } else if (grade.fractionated()) {
    choice.warnings.push_back(
        subject + " is too fractionated or noisy for its activation times to be trusted (organisation " +
        egm_score(grade.organisation) + ", under " + egm_score(egm::trusted_organisation) + ")");
  }
  return choice;
}

inline EgmChoice best_egm(const io::Recording& recording, Stretch stretch,
                          const std::vector<std::size_t>& channels) {
  const EgmSurvey survey(recording, stretch);
  std::vector<egm::ChannelGrade> grades;
  std::string reasons;
  for (const std::size_t channel : channels) {
    grades.push_back(survey.grade(channel));
    add_egm_reason(reasons, recording.channels()[channel], egm_obstacle(grades.back()));
  }
  const std::optional<std::size_t> best = egm::most_organised(grades);
  if (!best) refuse_all_egms(recording, reasons);

  EgmChoice choice = judge_egm(recording, channels[*best], grades[*best]);
  choice.note = setting_name("egm") + " auto chose " + recording.channels()[choice.channel].name +
                " (organisation " + egm_score(choice.organisation) + ")" +
                (reasons.empty() ? "" : "; " + reasons);
  return choice;
}

}  // namespace detail

/// Every channel that could be an electrogram by its name, unit and rate. Throws InputError if none could.
inline std::vector<std::size_t> intracardiac_channels(const io::Recording& recording) {
  std::vector<std::size_t> channels;
  std::string reasons;
  for (std::size_t i = 0; i < recording.channels().size(); ++i) {
    const std::string obstacle = detail::egm_obstacle(recording.channels()[i]);
    if (obstacle.empty()) channels.push_back(i);
    detail::add_egm_reason(reasons, recording.channels()[i], obstacle);
  }
  if (channels.empty()) detail::refuse_all_egms(recording, reasons);
  return channels;
}

/// The channel that `word` means: a name, a number, or "auto" for the most organised atrial
/// channel in the stretch. Throws InputError if there is no such channel.
inline EgmChoice choose_egm(const io::Recording& recording, Stretch stretch, const std::string& word) {
  if (word == "auto") return detail::best_egm(recording, stretch, intracardiac_channels(recording));
  const std::size_t channel = recording.find_channel(word);
  const io::Channel& named = recording.channels()[channel];
  if (const std::string obstacle = detail::egm_obstacle(named); !obstacle.empty()) {
    return {.channel = channel,
            .warnings = {"channel " + named.name + " " + obstacle +
                         ", so its activation times were not checked"}};
  }
  return detail::judge_egm(recording, channel, detail::EgmSurvey(recording, stretch).grade(channel));
}

}  // namespace tawara::study
