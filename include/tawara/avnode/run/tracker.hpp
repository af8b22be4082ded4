#pragma once

// Where the driver, which is no template, meets a method's compiled filter.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>

#include <tawara/avnode/estimates.hpp>
#include <tawara/avnode/run/cache.hpp>
#include <tawara/avnode/run/flagged_beats.hpp>
#include <tawara/avnode/run/observation.hpp>

namespace tawara::avnode {

/// The beats [first, last), counted from 0.
struct Piece {
  std::size_t first = 0;
  std::size_t last = 0;

  std::size_t size() const { return last - first; }
  /// Takes a beat's number, which counts from 1.
  bool holds(std::size_t number) const { return number > first && number <= last; }
};

/// What a tracker is about to follow.
struct TrackingJob {
  bool measured_atria = false;
  const FlaggedBeats* record = nullptr;  ///< outlives the tracker; none in a live run
  Piece wanted{};                        ///< of that record; the beats around these only give context
  std::size_t window = 1;                ///< the most beats that wait to be smoothed
  /// For a method that smooths whole pieces to call with the share that is done. It may throw.
  std::function<void(double)> progress = [](double) {};
  Cache cache{};
  std::size_t draws_read = SIZE_MAX;  ///< a sink reads only so many of a beat's, so a method may give no more
};

/// A method's filter on its way through one piece of a record, or through a live run.
class Tracker {
 public:
  Tracker() = default;
  Tracker(const Tracker&) = delete;
  Tracker& operator=(const Tracker&) = delete;
  virtual ~Tracker() = default;

  /// Takes each usable beat in turn, and may fill in what is known of it already, such as `log_lik`. Returns
  /// false if nothing explains the beat, which ends the segment.
  virtual bool step(const Observation& observation, BeatEstimate& estimate) = 0;

  /// `waiting` holds the beats that were stepped since the last that was smoothed. This fills in the first
  /// `count` of them, and gives their draws, in order, to `sink` unless that is empty.
  virtual void smooth(std::span<BeatEstimate> waiting, std::size_t count, const DrawSink& sink) = 0;
};

}  // namespace tawara::avnode
