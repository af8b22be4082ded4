#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include <tawara/avnode/estimate.hpp>
#include <tawara/avnode/recipes.hpp>
#include <tawara/avnode/run/piece_estimator.hpp>
#include <tawara/avnode/run/piece_joiner.hpp>
#include <tawara/avnode/stream.hpp>

#include "support/test.hpp"

namespace long_record_tests {

using namespace tawara;
using namespace tawara::avnode;

const Settings small{
    .method = Method::refined, .particles = 1000, .trajectories = 100, .threads = 1, .lag = 6};

std::vector<Beat> irregular_beats(std::size_t count, unsigned seed = 1) {
  std::mt19937 engine(seed);
  std::vector<Beat> beats;
  for (double time_ms = 0; beats.size() < count;) {
    time_ms += static_cast<double>(400 + engine() % 300 + engine() % 300);
    beats.push_back({time_ms, 160, 7, 1});
  }
  return beats;
}

template <class Value>
std::vector<Value> column(const std::vector<BeatEstimate>& beats, Value BeatEstimate::*member) {
  std::vector<Value> values(beats.size());
  std::ranges::transform(beats, values.begin(), [&](const BeatEstimate& beat) { return beat.*member; });
  return values;
}

void append(std::vector<BeatEstimate>& all, const std::vector<BeatEstimate>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

TEST_CASE("pieces cover a record once, evenly") {
  for (const std::size_t count : {1U, 99U, 100U, 101U, 1234U}) {
    const std::vector<Piece> pieces = cut_into_pieces(count, 6, {.beats = 100});
    CHECK(pieces.size() == (count + 99) / 100);
    std::size_t next = 0;
    for (const Piece& piece : pieces) {
      CHECK(piece.first == std::exchange(next, piece.last));
      CHECK(piece.size() <= 100);
      CHECK(piece.size() >= count / pieces.size());
    }
    CHECK(next == count);
  }
  CHECK(cut_into_pieces(5000, 5000).size() == 1);
  CHECK_THROWS_AS(cut_into_pieces(5, 6, {.beats = 0}), SettingError);
  CHECK_THROWS_AS(cut_into_pieces(5, 6, {.warm_up = 0}), SettingError);
}

TEST_CASE("episodes may overlap, and come in any order") {
  const std::vector<Beat> beats = irregular_beats(400);
  const std::vector<Stretch> episodes{{beats[250].time_ms, 1e9}, {0, beats[100].time_ms}, {500, 900}};
  const FlaggedBeats record(beats, {}, true, episodes);
  for (std::size_t i = 0; i < beats.size(); ++i)
    CHECK((record.flag(i) == BeatFlag::not_af) == (i >= 100 && i < 250));
}

TEST_CASE("pieces in any order give what estimate gives") {
  const std::vector<Beat> beats = irregular_beats(90);
  const RunOptions options{.pieces = {.beats = 30, .warm_up = 10}};
  const Estimates expected = estimate(beats, {}, small, options);
  const PieceEstimator estimator(beats, {}, small, options);
  std::vector<PieceEstimates> pieces(3);
  for (const std::size_t index : {2U, 0U, 1U}) pieces[index] = estimator.run(index);
  PieceJoiner joiner;
  CHECK_THROWS_AS(joiner.add(pieces[1]), InputError);
  std::vector<BeatEstimate> joined;
  for (const PieceEstimates& piece : pieces) append(joined, joiner.add(piece));
  CHECK(column(joined, &BeatEstimate::parameters) == column(expected.beats, &BeatEstimate::parameters));
  CHECK(joiner.conclusion(small).narrowing[r_sp] == expected.narrowing[r_sp]);
}

TEST_CASE("a cut between pieces neither makes nor hides a segment") {
  std::vector<Beat> beats = irregular_beats(120);
  beats[20].after_gap = true;  // a piece's first
  beats[57].after_gap = true;  // within the next piece's warm-up
  // A piece's last and another's first are left out.
  const std::vector<Stretch> episodes{
      {0, beats[39].time_ms}, {beats[40].time_ms, beats[80].time_ms}, {beats[81].time_ms, 1e9}};
  std::vector<std::size_t> expected;
  for (const auto& [end, segment] :
       {std::pair{20U, 1U}, {39, 2}, {40, 0}, {57, 3}, {80, 4}, {81, 0}, {120, 5}})
    expected.resize(end, segment);
  const Estimates cut =
      estimate(beats, {}, small, {.episodes = episodes, .pieces = {.beats = 20, .warm_up = 8}});
  CHECK(column(cut.beats, &BeatEstimate::segment) == expected);
}

TEST_CASE("a stream answers after exactly its lag, and at once where a segment ends") {
  std::vector<Beat> beats = irregular_beats(30);
  beats[20].after_gap = true;
  Stream stream(small);
  for (std::size_t i = 0; i < beats.size(); ++i) {
    const std::vector<BeatEstimate> ready = stream.push(beats[i]);
    REQUIRE(ready.size() == (i == 20 ? 6 : i % 20 < 6 ? 0 : 1));
    if (!ready.empty()) CHECK(ready.front().beat == i + 1 - 6);
    CHECK_THROWS_AS(stream.push(beats[i]), InputError);
  }
  CHECK(stream.finish().size() == 6);
  CHECK(stream.finish().empty());
  CHECK(std::ranges::any_of(stream.conclusion().warnings, [](const std::string& warning) {
    return warning.starts_with("1 beat (21) flagged after_gap");
  }));
}

TEST_CASE("in the paper's method, a streamed estimate is that of the record that ends a lag later") {
  const std::vector<Beat> beats = irregular_beats(12);
  std::vector<double> atrial_ms;
  atrial_ms.reserve(80);
  for (int k = 0; k < 80; ++k) atrial_ms.push_back(155 * k + k * k % 37);
  for (const Atria atria : {Atria::drawn, Atria::measured}) {
    const Settings settings{
        .method = Method::paper, .particles = 3000, .trajectories = 50, .coupling_ms = 250, .lag = 6};
    const auto all = std::span(atrial_ms).first(atria == Atria::measured ? atrial_ms.size() : 0);
    Stream stream(settings, atria);
    std::vector<BeatEstimate> streamed;
    for (const Beat& beat : beats) {
      const std::vector<double> recent(std::ranges::lower_bound(all, beat.time_ms - 2000),
                                       std::ranges::lower_bound(all, beat.time_ms + 400));
      append(streamed, stream.push(beat, recent));
    }
    REQUIRE(streamed.size() == 6);
    CHECK(streamed[5].parameters == estimate(beats, all, settings).beats[5].parameters);
  }
}

TEST_CASE("a stream's coupling period comes from the beats so far") {
  Stream stream({.method = Method::paper, .particles = 5000, .trajectories = 10, .lag = 0});
  for (int k = 1; k <= 10; ++k) stream.push({700.0 * k, 160, 7, 1});
  CHECK(stream.conclusion().coupling_ms == 250);
  for (int k = 11; k <= 100; ++k) stream.push({700.0 * k, 160, 7, 1});
  CHECK(stream.conclusion().coupling_ms == 700 - 50);
}

TEST_CASE("a stream checks its settings and its activations") {
  CHECK_THROWS_AS(Stream({.particles = 1}), SettingError);
  const Beat beat{1000, 160, 7, 1};
  CHECK_THROWS_AS(Stream(small).push(beat, std::vector<double>{900, 1100}), InputError);
  CHECK_THROWS_AS(Stream(small, Atria::measured).push(beat, std::vector<double>{1100, 900}), InputError);
  CHECK(Stream(small, Atria::measured).push(beat).at(0).flag == BeatFlag::no_atrial_data);
}

}  // namespace long_record_tests
