#pragma once

// Gives each complex its class and its instant, and tells conducted beats from ventricular ones.

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include <tawara/signal/detail/conducted.hpp>

namespace tawara::signal::detail {

/// What tells a ventricular beat. The misfits are to the nearest conducted class, as shares of its energy.
struct BeatFeatures {
  double qrs_misfit = 0;   ///< 1 - correlation, of the outline or of the slopes, which P and T waves spare
  double qrst_misfit = 0;  ///< of the complex with its ST segment, slow waves and size included
  double noise = 0;        ///< what the beats nearby leave unexplained, and what lies between them
  double breadth_ms = 0;
  double prematurity = 0;
  double class_prematurity = 0;
  bool recurs = false;
};

/// A ventricular beat depolarises and repolarises unlike the conducted ones, beyond what noise explains. Less
/// will do if it is broad, or if it and its like come early. The weights are a logistic regression's.
inline double ventricular_log_odds(const BeatFeatures& beat) {
  return std::log(std::clamp(beat.qrs_misfit, 0.02, 0.6)) +
         1.6 * std::log(std::clamp(beat.qrst_misfit, 0.03, 3.0)) - 2 * std::log(beat.noise + 0.03) +
         3.1 * std::clamp(std::log(beat.breadth_ms / 17), -0.4, 0.4) + 3.1 * beat.prematurity +
         3.5 * beat.class_prematurity + (beat.recurs ? 1.3 : 0) - 5;
}

/// A beat that is held up in a bundle branch mostly keeps its direction and loses height, whereas one from
/// the ventricles turns or grows in some lead. One lead cannot tell.
inline bool is_aberrant(const Ecg& ecg, Index centre, std::span<const std::vector<double>> usual_complex) {
  std::size_t agreeing = 0;
  for (std::size_t lead = 0; lead < usual_complex.size(); ++lead) {
    if (ecg.leads[lead].weight[centre] == 0) continue;
    bool alike = false;
    for (Index at = centre - ecg_samples(32); at <= centre + ecg_samples(32); ++at) {
      const std::vector<double> own = mean_around(ecg.leads[lead], {&at, 1}, -shape_reach, shape_reach);
      if (range_of(own) > 0.9 * range_of(usual_complex[lead])) return false;
      alike = alike || correlation_of(own, usual_complex[lead]) > 0.55;
    }
    if (!alike) return false;
    ++agreeing;
  }
  return agreeing >= 2;
}

/// Where the ventricles stand still, P waves are the highest there is. They are low and blunt, come in runs,
/// and have no T wave. In a lead of unknown unit, nothing is known to be low.
inline bool are_p_waves(const Ecg& ecg, const ClassFeatures& own) {
  constexpr double highest_mv = 0.3;
  const std::vector<Index> some = some_of<Index>(own.members, 60);
  const auto is_low = [&](const Lead& lead) {
    return lead.unit_mv * lead.size * range_of(mean_around(lead, some, -shape_reach, shape_reach)) <
           highest_mv;
  };
  return own.comes_in_runs(4, 0.5) && own.breadth_ms > bluntest_narrow &&
         std::ranges::all_of(ecg.leads, is_low) && t_wave_share(ecg.leads, some) < 0.15;
}

/// Judges beats against the classes of their recording.
class BeatJudge {
 public:
  BeatJudge(const Ecg& ecg, std::span<const ShapeClass> classes, std::span<const ClassFeatures> features)
      : ecg_(ecg), features_(features), conducted_(conducted_classes(ecg, features)) {
    for (std::size_t k = 0; k < classes.size(); ++k) {
      slopes_.push_back(slope_of(classes[k].shape));
      atrial_.push_back(are_p_waves(ecg, features[k]));
    }
    for (const Index k : conducted_) {
      shapes_.push_back(classes[k]);
      qrsts_.emplace_back(ecg.leads, features[k].members, -ecg_samples(96));
    }
    const std::vector<Index> some = some_of<Index>(features[conducted_[0]].members, 60);
    for (const Lead& lead : ecg.leads)
      usual_complex_.push_back(mean_around(lead, some, -shape_reach, shape_reach));
    chief_peak_ = r_peak_offset(shapes_[0].shape);
  }

  /// `misfit` is that of the beats nearby to their own classes.
  void judge(ClassedBeat& beat, Index centre, double prematurity, double misfit) const {
    beat.atrial = beat.shape_class >= 0 && atrial_[beat.shape_class];
    if (beat.likeness < sure_likeness || std::ranges::count(conducted_, beat.shape_class) == 0) {
      beat.ectopic = ventricular_log_odds(measure(beat, centre, prematurity, misfit)) > 0 &&
                     !is_aberrant(ecg_, centre, usual_complex_);
      beat.doubtful = is_doubtful(beat, centre);
    }
    // Some leads show lopsided complexes, but then many of one size.
    const bool habitual = beat.shape_class >= 0 && features_[beat.shape_class].share > 0.25;
    if (!habitual && one_sidedness(ecg_.leads, centre) > most_one_sided) beat.doubtful = true;
    if (beat.ectopic || beat.shape_class == conducted_[0]) return;
    // One shape times all the beats that resemble it, lest two classes put the peak on different waves.
    const Match to_chief = match_at(ecg_.leads, centre, shapes_[0].shape);
    if (to_chief.correlation > 0.7) beat.position = to_chief.position + chief_peak_;
  }

 private:
  BeatFeatures measure(const ClassedBeat& beat, Index centre, double prematurity, double misfit) const {
    const ClassMatch nearest = best_class(ecg_.leads, centre, shapes_);
    const auto qrst = qrsts_[nearest.index].fit(ecg_.leads, std::lround(nearest.match.position));
    const Match slopes = match_at(ecg_.leads, centre, slopes_[conducted_[nearest.index]], &Lead::slope);
    double weights = 0;
    for (const Lead& lead : ecg_.leads) weights += lead.weight[centre];
    const double power =
        energy_of(shapes_[nearest.index].shape, ecg_.leads, centre) / (weights * shape_width);
    const bool recurs = beat.shape_class >= 0;
    // A run of ventricular beats leaves no quiet, but they fit their own class as noise would not let them.
    // So may complexes on coarse f-waves, but they keep their slopes.
    const double most_between = slopes.correlation < 0.7 ? std::min(0.5, 2 * (1.01 - beat.likeness)) : 0.5;
    return {.qrs_misfit = 1 - std::max(nearest.match.correlation, slopes.correlation),
            .qrst_misfit = qrst.misfit(),
            .noise = misfit + std::min(ecg_.quiet[centre] / power, most_between),
            .breadth_ms = breadth_at(ecg_.leads, centre),
            .prematurity = prematurity,
            .class_prematurity = recurs ? features_[beat.shape_class].prematurity : prematurity,
            .recurs = recurs};
  }

  /// Noise imitates a complex in outline far more often than in its slopes, and f-waves hardly alter those.
  bool is_doubtful(const ClassedBeat& beat, Index centre) const {
    const auto has_slopes_of = [&](Index k) {
      return match_at(ecg_.leads, centre, slopes_[k], &Lead::slope).correlation > 0.85;
    };
    const bool common = beat.shape_class >= 0 && features_[beat.shape_class].count() >= 8;
    return ecg_.power[centre] < 300 * ecg_.quiet[centre] && !has_slopes_of(conducted_[0]) &&
           !(common && has_slopes_of(beat.shape_class));
  }

  const Ecg& ecg_;
  std::span<const ClassFeatures> features_;
  std::vector<Index> conducted_;    // the chief one first
  std::vector<ShapeClass> shapes_;  // of each conducted class
  std::vector<MeanWave<48>> qrsts_;
  std::vector<std::vector<double>> usual_complex_;
  std::vector<Shape> slopes_;  // of each class
  std::vector<bool> atrial_;
  double chief_peak_ = 0;
};

inline std::vector<ClassedBeat> classify(const Ecg& ecg, std::span<const Index> centres) {
  if (centres.empty()) return {};
  const std::vector<ShapeClass> classes = find_classes(ecg.leads, centres);
  const std::vector<double> prematurity = prematurities(centres);
  std::vector<ClassedBeat> beats = assign_classes(ecg, centres, classes);
  const std::vector<ClassFeatures> features = describe_classes(ecg, beats, classes, prematurity);
  std::vector<double> misfits;
  misfits.reserve(beats.size());
  for (const ClassedBeat& beat : beats) misfits.push_back(std::max(0.0, 1 - beat.likeness));
  misfits = running_quantile(misfits, 3, 0.5);
  const BeatJudge judge(ecg, classes, features);
  for (std::size_t i = 0; i < beats.size(); ++i)
    judge.judge(beats[i], centres[i], prematurity[i], misfits[i]);
  return beats;
}

}  // namespace tawara::signal::detail
