#pragma once

// The data of the study. Reading and extraction compile once, in recordings.cpp.

#include <array>
#include <string>
#include <utility>
#include <vector>

#include <tawara/core/series.hpp>

namespace accuracy {

using namespace tawara;

/// A stretch of a recording, with times from its start.
struct Excerpt {
  std::string name;
  std::vector<Beat> beats;
  std::vector<double> atrial_ms;
};

/// Where five minutes of AF begin in a record of the data folder.
struct Patient {
  std::string record;
  double from_s = 0;
};

/// The f-wave features given to annotated beats that come without a signal.
inline constexpr double stated_fwave_mean_ms = 160;
inline constexpr double stated_fwave_sd_ms = 7;
inline constexpr double stated_sqi = 0.5;

/// Beats and f-wave features, and the activations of a named electrogram, from a record's raw signals.
Excerpt read_signals(const std::string& record, Stretch stretch, const std::string& electrogram = "");

std::vector<Beat> read_annotated_beats(const std::string& record);

/// From the signals where the record has them, and else from its annotations.
Excerpt read_patient(const Patient& patient, double length_ms);

void write_excerpt(const Excerpt& excerpt, const std::string& folder);

/// The published beats and activations of `iaf1_afw`, whose patient was given adenosine at 70 s.
Excerpt adenosine_record();

/// The records in AF with a clean electrogram and over 60 beats.
std::vector<Excerpt> good_electrograms();

/// The five records of the paper's Table 2, with the electrogram at the annulus.
std::vector<Excerpt> table_2_records();

/// 25 excerpts of up to a minute, in an order that mixes the patients. There are only 12 minutes of AF, so
/// those of the two long records start 15 s apart.
std::vector<Excerpt> source_minutes();

/// A heart of the reaction-diffusion model, which shares nothing with the network.
struct CableHeart {
  Excerpt excerpt;
  std::array<double, 4> measured{};     // in the order of the properties
  std::vector<double> conduction_ms{};  // of each beat,
  std::vector<bool> slow{};             // and whether it took the slow pathway
};

std::vector<CableHeart> cable_hearts();

/// A heart from a separate implementation of the published network, whose refractory periods take a step.
struct NetworkHeart {
  static constexpr std::size_t beats_before_step = 200;

  Excerpt excerpt;
  std::array<std::vector<double>, 5> truth{};  // of each property, at each beat
};

/// `kind` is "short" or "near", for the coupling period.
std::vector<NetworkHeart> network_hearts(const std::string& kind);

/// Two stretches of 500 intervals in AF, about three hours apart, from a day of ltafdb.
std::array<Excerpt, 2> stretches_hours_apart(const std::string& record);

/// The beats found in two minutes of `tawara synthesize`, and its true mean r_sp.
std::pair<Excerpt, double> synthetic_record(std::size_t seed);

}  // namespace accuracy
