#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <map>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>

#include <tawara/report/detail/encoding.hpp>
#include <tawara/report/detail/thinning.hpp>
#include <tawara/report/figure.hpp>

namespace tawara::report::detail {

/// Turns figures into the JSON that the page's script reads. Equal columns are stored once.
class FigureWriter {
 public:
  explicit FigureWriter(std::size_t most_per_layer) : most_per_layer_(most_per_layer) {}

  void add(const Figure& figure) {
    const Frame& frame = figure.frame_;
    const bool timed = !frame.x.time_group.empty();
    Json tiers = Json::array();
    for (const Tier& tier : figure.tiers_)
      tiers.push_back({{"name", drawable(tier.name)}, {"height", tier.height}});
    Json layers = Json::array();
    for (const Layer& layer : figure.layers_) {
      layers.push_back(layer.columns[0].size() > most_per_layer_
                           ? json_of(thinned(layer, most_per_layer_), timed)
                           : json_of(layer, timed));
    }
    figures_.push_back({{"title", drawable(frame.title)},
                        {"caption", drawable(frame.caption)},
                        {"height", frame.height},
                        {"x", json_of(frame.x)},
                        {"y", json_of(frame.y)},
                        {"tiers", tiers},
                        {"layers", layers}});
  }

  /// It has no '<', so that it may stand inside a script element.
  std::string json() const {
    const Json all{{"figures", figures_}, {"columns", columns_}};
    std::string safe;
    for (const char c : all.dump(-1, ' ', false, Json::error_handler_t::replace))
      c == '<' ? safe += "\\u003c" : safe += c;
    return safe;
  }

 private:
  using Json = nlohmann::ordered_json;

  /// SVG forbids control characters.
  static std::string drawable(std::string words) {
    std::ranges::replace_if(words, is_control, ' ');
    return words;
  }

  static Json json_of(const Axis& axis) {
    Json categories = Json::array();
    for (const std::string& name : axis.categories) categories.push_back(drawable(name));
    return {
        {"label", drawable(axis.label)}, {"unit", drawable(axis.unit)}, {"min", axis.min}, {"max", axis.max},
        {"categories", categories},      {"group", axis.time_group}};
  }

  Json json_of(const Layer& layer, bool timed) {
    static constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#e69f00",
                                        "#56b4e9", "#cc79a7", "#8a8f98", "#1a1a1a"};
    Json places = Json::array();
    for (std::size_t c = 0; c < layer.columns.size(); ++c) {
      const int exponent = exponent_for(layer, c, timed);
      places.push_back(store({exponent, packed(layer.columns[c], exponent)}));
    }
    const Style& style = layer.style;
    return {{"kind", layer.kind},
            {"label", drawable(style.label)},
            {"colour", colours.at(static_cast<std::size_t>(style.colour))},
            {"opacity", style.opacity},
            {"size", style.size},
            {"dashed", style.dashed},
            {"hollow", style.hollow},
            {"start", layer.start},
            {"step", layer.step},
            {"thinned", layer.thinned},
            {"columns", places}};
  }

  static int exponent_for(const Layer& layer, std::size_t column, bool timed) {
    const auto& values = layer.columns[column];
    if (layer.kind == "signal") return decimal_exponent(values, values.size() > 100'000 ? 20 : 200);
    const bool is_x = layer.kind == "stretches" || (layer.kind == "segments" && column == 2) ||
                      (column == 0 && layer.kind != "rule" && layer.kind != "range");
    if (is_x && timed) return values.size() > 20'000 ? 0 : -1;
    return decimal_exponent(values, values.size() > 20'000 ? 200 : 2000);
  }

  std::size_t store(const std::pair<int, std::string>& column) {
    const auto [entry, is_new] = places_.try_emplace(column, columns_.size());
    if (is_new) columns_.push_back(Json::array({column.first, column.second}));
    return entry->second;
  }

  std::size_t most_per_layer_;
  Json figures_ = Json::array();
  Json columns_ = Json::array();  // each [exponent, "digits"]
  std::map<std::pair<int, std::string>, std::size_t> places_;
};

}  // namespace tawara::report::detail
