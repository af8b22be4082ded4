#pragma once

// The best choice of MAVBA's sub-blocks for one cycle length, by dynamic programming over the beats. The
// moves between beats do not depend on the first impulse's time, so all of its grid goes through them at
// once.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <limits>
#include <optional>
#include <span>
#include <tuple>
#include <vector>

#include <tawara/block/detail/mavba_paths.hpp>
#include <tawara/core/detail/intrinsics.hpp>

#include <Eigen/Core>

namespace tawara::block::detail {

/// The most that a Wenckebach cycle adds to the delay, as for the Q-model in Table 2.
inline constexpr double longest_lengthening_ms = 300;

/// The states that the levels can be in at a beat, and the moves that lead to each from the beat before.
struct Transitions {
  struct Move {
    std::size_t from = 0;  ///< a state; or, counting on from those, any state with at least so much room
    int impulses = 0;
    int ratio = 0;
    unsigned drops = 0;
  };

  struct State {
    int position = 0;
    double increment_ms = 0;
    std::size_t room = 0;       ///< how many more impulses its Wenckebach cycle may conduct
    std::vector<Move> moves{};  ///< within a cycle whose increment is known
  };

  std::vector<State> states{};             ///< by position; the first starts a cycle
  std::vector<std::vector<Move>> entries;  ///< for each position, the moves that leave the increment free

  Transitions(const Composition& composition, std::span<const double> increments_ms) {
    const auto last_position = [&](double increment_ms) {
      return std::clamp(composition.longest_run - 1, 0,
                        static_cast<int>(longest_lengthening_ms / increment_ms));
    };
    const int last = last_position(increments_ms.front());
    states.push_back({.room = static_cast<std::size_t>(last)});
    for (int position = 1; position <= last; ++position) {
      for (const double increment_ms : increments_ms) {
        if (const int room = last_position(increment_ms) - position; room >= 0)
          states.push_back({position, increment_ms, static_cast<std::size_t>(room)});
      }
    }
    entries.resize(states[0].room + 1);
    const auto [lowest, highest] = composition.ratios;
    for (int ratio = lowest; ratio <= highest; ++ratio) {
      if (!composition.has_wenckebach()) {
        entries[0].push_back({0, ratio, ratio});
      } else if (composition.mobitz_first) {
        add_run(1, ratio);
        for (int second = lowest; second <= highest; ++second)
          entries[0].push_back({states.size(), ratio + second, ratio, 1});
      } else {  // the Mobitz level below takes only the last of `ratio` exits
        add_run(ratio, ratio);
        for (unsigned drops = 1; drops < 1U << ratio; ++drops) add_drops(drops, ratio);
      }
    }
  }

 private:
  void add_run(int exits, int ratio) {
    if (exits < std::ssize(entries)) entries[static_cast<std::size_t>(exits)].push_back({0, ratio, ratio});
    for (State& to : states) {
      for (std::size_t from = 1; from < states.size(); ++from) {
        if (states[from].position + exits == to.position && states[from].increment_ms == to.increment_ms)
          to.moves.push_back({from, ratio, ratio});
      }
    }
  }

  void add_drops(unsigned drops, int ratio) {
    std::size_t position = 0;
    for (int exit = 0; exit < ratio; ++exit) {
      position = (drops >> exit & 1U) != 0 ? 0 : position + 1;
      if (position >= entries.size()) return;
    }
    const Move move{states.size() + static_cast<std::size_t>(std::countr_zero(drops)),
                    ratio + std::popcount(drops), ratio, drops};
    const auto serves = [&](const Move& other) {
      return other.impulses == move.impulses && other.from >= states.size() && other.from <= move.from;
    };
    if (std::ranges::none_of(entries[position], serves)) entries[position].push_back(move);
  }
};

class PathSearch {
 public:
  PathSearch(std::span<const double> beats_ms, const Composition& composition,
             std::span<const double> increments_ms)
      : beats_ms_(beats_ms), composition_(composition), graph_(composition, increments_ms) {}

  /// The best path whose error is under the cutoff.
  std::optional<Path> best_path(double cycle_ms, double cutoff) {
    cycle_ms_ = cycle_ms;
    cutoff_ = static_cast<float>(cutoff);
    // Few cycle lengths improve on the cutoff, so the first pass keeps only what stays in the cache.
    if (!sweep(2) || !sweep(beats_ms_.size())) return std::nullopt;
    return trace_back();
  }

 private:
  using Move = Transitions::Move;
  using Errors = Eigen::Array<float, 96, 1>;  // one for each offset, the last repeated to fill whole vectors
  static constexpr float never = std::numeric_limits<float>::max();

  /// The least errors up to one beat. Each impulse has a row for each state, then one for each room.
  struct Layer {
    int first = 0;  ///< the impulses whose error is under the cutoff
    int last = 0;
    int origin = 0;  ///< the impulse of the first row
    std::vector<Errors> rows{};
  };

  std::size_t width() const { return graph_.states.size() + graph_.entries.size(); }

  const Errors* source(const Layer& before, int impulse, const Move& move) const {
    const int from = impulse - move.impulses;
    if (from < before.first || from > before.last) return nullptr;
    return &before.rows[static_cast<std::size_t>(from - before.origin) * width() + move.from];
  }

  bool sweep(std::size_t kept) {
    layers_.resize(std::max(kept, layers_.size()));
    for (std::size_t beat = 0; beat < beats_ms_.size(); ++beat) {
      Layer& layer = layers_[beat % kept];
      fill(layer, beat == 0 ? nullptr : &layers_[(beat - 1) % kept], beats_ms_[beat]);
      if (layer.first > layer.last) return false;
    }
    return true;
  }

  void fill(Layer& layer, const Layer* before, double time_ms) const {
    int end = 1;
    layer.origin = 0;
    if (before != nullptr) {
      const double reach_ms = std::sqrt(cutoff_);
      const double earliest_ms = time_ms - reach_ms - offsets_ms_.maxCoeff() - longest_lengthening_ms;
      const double latest_ms = time_ms + reach_ms - offsets_ms_[0];
      layer.origin = std::max(before->first + composition_.ratios.min,
                              static_cast<int>(std::ceil(earliest_ms / cycle_ms_)));
      end = std::min(before->last + 2 * composition_.ratios.max, static_cast<int>(latest_ms / cycle_ms_)) + 1;
    }
    layer.first = end;
    layer.last = -1;
    for (int impulse = layer.origin; impulse < end; ++impulse) {
      const std::size_t place = static_cast<std::size_t>(impulse - layer.origin) * width();
      layer.rows.resize(std::max(layer.rows.size(), place + width()));
      if (fill(std::span(layer.rows).subspan(place, width()), before, impulse, time_ms) >= cutoff_) continue;
      layer.first = std::min(layer.first, impulse);
      layer.last = impulse;
    }
  }

  /// Returns the least error of the impulse.
  float fill(std::span<Errors> rows, const Layer* before, int impulse, double time_ms) const {
    const auto lower = [&](Errors& least, std::span<const Move> moves) {
      if (before == nullptr) return;
      for (const Move& move : moves) {
        if (const Errors* errors = source(*before, impulse, move)) least = least.min(*errors);
      }
    };
    const std::span<Errors> rooms = rows.subspan(graph_.states.size());
    std::ranges::fill(rooms, Errors::Constant(never));
    Errors entering;
    for (std::size_t i = 0; i < graph_.states.size(); ++i) {
      const Transitions::State& state = graph_.states[i];
      if (i == 0 || state.position != graph_.states[i - 1].position) {
        entering.setConstant(before == nullptr ? 0 : never);
        lower(entering, graph_.entries[static_cast<std::size_t>(state.position)]);
      }
      const auto miss_ms =
          static_cast<float>(impulse * cycle_ms_ + state.position * state.increment_ms - time_ms);
      rows[i] = entering;
      lower(rows[i], state.moves);
      rows[i] += (offsets_ms_ + miss_ms).square();
      rooms[state.room] = rooms[state.room].min(rows[i]);
    }
    for (std::size_t room = rooms.size() - 1; room > 0; --room)
      rooms[room - 1] = rooms[room - 1].min(rooms[room]);
    return rooms[0].minCoeff();
  }

  Path trace_back() const {
    Path path{composition_, cycle_ms_, 0, infinity, std::vector<Step>(beats_ms_.size())};
    const Layer& end = layers_[beats_ms_.size() - 1];
    Move next{.from = graph_.states.size()};
    Eigen::Index lane = 0;
    int impulse = 0;
    for (int at = end.first; at <= end.last; ++at) {
      Eigen::Index its_lane = 0;
      if (const float error = source(end, at, next)->minCoeff(&its_lane); error < path.error)
        std::tie(path.error, lane, impulse) = std::tuple(error, its_lane, at);
    }
    path.offset_ms = offsets_ms_[lane];
    const auto error_by = [&](const Layer& layer, const Move& move) {
      const Errors* errors = source(layer, impulse, move);
      return errors == nullptr ? never : (*errors)[lane];
    };
    for (std::size_t beat = beats_ms_.size(); beat-- > 0;) {
      const std::size_t from = next.from;
      if (from >= graph_.states.size()) {
        const float error = error_by(layers_[beat], next);
        next.from = 0;
        while (graph_.states[next.from].room < from - graph_.states.size() ||
               error_by(layers_[beat], next) != error)
          ++next.from;
      }
      impulse -= next.impulses;
      const Transitions::State& state = graph_.states[next.from];
      std::vector<Move> moves = state.moves;
      std::ranges::copy(graph_.entries[static_cast<std::size_t>(state.position)], std::back_inserter(moves));
      next = beat == 0 ? Move{} : std::ranges::min(moves, {}, [&](const Move& move) {
        return error_by(layers_[beat - 1], move);
      });
      path.steps[beat] = {impulse, state.position, state.increment_ms, next.ratio, next.drops};
    }
    return path;
  }

  std::span<const double> beats_ms_;
  Composition composition_;
  Transitions graph_;
  Errors offsets_ms_ =
      (5 * Errors::LinSpaced(0, 95) - static_cast<float>(longest_lengthening_ms + 50)).min(100);
  double cycle_ms_ = 0;
  float cutoff_ = 0;
  std::vector<Layer> layers_;
};

}  // namespace tawara::block::detail
