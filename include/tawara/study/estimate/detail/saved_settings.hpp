#pragma once

// Settings by name, as run.json, checkpoints and plans hold them.

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include <tawara/study/estimate/named_settings.hpp>
#include <tawara/study/files/detail/checksum.hpp>
#include <tawara/study/files/detail/json.hpp>

namespace tawara::study::detail {

using avnode::NamedSetting;

/// An object of named values that the estimates depend on: the settings, or fingerprints of the input.
using Identity = Json;

template <class Value>
Json value_or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

struct SettingToJson {
  template <class Value>
  Json operator()(const Value* value) const {
    return *value;
  }
  template <class Value>
  Json operator()(std::optional<Value>* value) const {
    return value_or_null(*value);
  }
  Json operator()(const NamedSetting::Choice& choice) const { return choice.words.at(choice.get()); }
  Json operator()(NamedSetting::Seed seed) const { return *seed.value; }
  Json operator()(const NamedSetting::Rows& rows) const {
    Json list = Json::array();
    for (const avnode::Parameters* row : rows) list.push_back(*row);
    return list;
  }
  Json operator()(const NamedSetting::Fixed& fixed) const {
    return fixed.values.size() == 1 ? Json(fixed.values[0]) : Json(fixed.values);
  }
};

struct SettingFromJson {
  const Json& json;

  template <class Value>
  void operator()(Value* value) const {
    if (!json.is_null()) json.get_to(*value);
  }
  template <class Value>
  void operator()(std::optional<Value>* value) const {
    *value = json.is_null() ? std::nullopt : std::optional(json.get<Value>());
  }
  // Another word, as that of a user's method, shows as a difference when the settings are compared.
  void operator()(const NamedSetting::Choice& choice) const {
    const auto found = std::ranges::find(choice.words, json.get<std::string>());
    if (found != choice.words.end()) choice.set(static_cast<std::size_t>(found - choice.words.begin()));
  }
  void operator()(NamedSetting::Seed seed) const { json.get_to(*seed.value); }
  void operator()(const NamedSetting::Rows& rows) const {
    for (std::size_t i = 0; i < rows.size(); ++i) json.at(i).get_to(*rows[i]);
  }
  void operator()(const NamedSetting::Fixed& /*fixed*/) const {}
};

/// As run.json lists them: with the sizes that the method chose, and with the network.
inline Identity describe_recipe(const avnode::Recipe& recipe, EstimateOptions options, bool live = false) {
  const avnode::MethodTraits& traits = recipe.traits();
  avnode::Settings settings = recipe.settings();
  settings.particles = traits.particles;
  settings.trajectories = traits.trajectories;
  settings.lag = traits.lag;
  settings.precision_ms = traits.precision_ms;
  Identity json{{"method", nullptr}, {"method_version", traits.version}};
  for (const auto& list : {named_settings(settings, options), recipe.method().own_settings(settings)}) {
    for (const NamedSetting& setting : list) {
      const bool unused = live && std::ranges::count(setting.needs, avnode::Needs::whole_record) > 0;
      json[setting.name] = unused ? Identity() : std::visit(SettingToJson{}, setting.value);
    }
  }
  json.erase("jobs");
  json["method"] = recipe.name();
  json["parameters"] = recipe.parameter_names();
  json["nodes_per_pathway"] = recipe.nodes_per_pathway();
  json["extras"] = Json::array();
  for (const avnode::Extra& extra : recipe.network().extras)
    json["extras"].push_back({{"lower", extra.lower}, {"upper", extra.upper}, {"step", extra.step}});
  json["network"] = fingerprint(recipe.network());
  return json;
}

/// Leaves out what changes no result.
inline Identity identity_from(Identity settings) {
  settings.erase("threads");
  return settings;
}

inline Identity parse_identity(const std::string& saved, const auto& archive) {
  Identity identity = Identity::parse(saved, nullptr, false);
  archive.require(identity.is_object(), "its settings cannot be read");
  return identity_from(std::move(identity));
}

/// Releases before 0.3.0 listed the settings of all methods together, and knew no network's fingerprint.
inline bool is_before_modules(const Identity& saved) { return !saved.contains("method_version"); }

/// Whether the settings are those of an estimator that is gone: what 0.1.0 and 0.2.0 called `refined`.
inline bool is_of_removed_estimator(const Identity& saved) {
  return is_before_modules(saved) && saved.value("method", Identity()) == "refined";
}

/// Those of the saved settings that mean today what they meant then.
inline Identity still_meant(Identity saved) {
  if (!is_before_modules(saved)) return saved;
  saved.erase("precision");
  saved.emplace("nodes_per_pathway", avnode::nodes_per_pathway);  // 0.1.0 had no other network
  saved.emplace("extras", Identity::array());
  if (!is_of_removed_estimator(saved)) {
    saved["episodes"] = saved.value("af_only", Identity()) == true ? "detect" : "all";
    saved.erase("af_only");
    return saved;
  }
  Identity kept;
  for (const char* name : {"method", "seed", "coupling", "piece_beats", "samples", "pacing_cycle",
                           "coupling_delay", "mode_bin", "nodes_per_pathway", "extras"}) {
    if (saved.contains(name)) kept[name] = saved[name];
  }
  return kept;
}

/// The settings that can be set by name under the saved run's method.
std::vector<NamedSetting> settable(const Identity& saved, std::same_as<avnode::Settings> auto& settings,
                                   EstimateOptions& options) {
  std::vector<NamedSetting> all = named_settings(settings, options);
  all.insert(all.begin(), avnode::named_method(settings.method));
  for (const auto& [method, own] : avnode::settings_by_method(settings)) {
    if (saved.value("method", Identity()) == std::string(method))
      all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

/// Sets all settings that `saved` has, but those in `kept`.
void take_settings(const Identity& saved, const StatedSettings& kept,
                   std::same_as<avnode::Settings> auto& settings, EstimateOptions& options) {
  const Identity meant = still_meant(saved);
  for (const NamedSetting& setting : settable(saved, settings, options)) {
    if (kept.contains(setting.name) || !meant.contains(setting.name)) continue;
    try {
      std::visit(SettingFromJson{meant[setting.name]}, setting.value);
    } catch (const Json::exception&) {
      throw InputError("the saved setting " + setting.name + " cannot be " + meant[setting.name].dump());
    }
  }
}

inline std::string digest_of(const Identity& identity) { return Checksum().add(identity.dump()).hex(); }

inline std::string setting_in_words(const Identity& identity, const std::string& name) {
  if (!identity.contains(name)) return "none";
  const Identity& value = identity[name];
  return value.is_null() ? "the default" : value.is_string() ? value.get<std::string>() : value.dump();
}

/// The first difference in words, if there is one.
inline std::optional<std::string> difference_between(const Identity& then, const Identity& now,
                                                     bool only_where_both_have) {
  constexpr std::size_t longest_shown = 50;
  for (const Identity* side : {&now, &then}) {
    for (const auto& entry : side->items()) {
      const std::string& name = entry.key();
      if (then.contains(name) && now.contains(name) ? then[name] == now[name] : only_where_both_have)
        continue;
      const std::string old = setting_in_words(then, name);
      return name + ": " +
             (old.size() > longest_shown ? "other values"
                                         : old + " then, " + setting_in_words(now, name) + " now");
    }
  }
  return std::nullopt;
}

/// The same for settings that any release saved.
inline std::optional<std::string> difference_in_settings(const Identity& saved, const Identity& now) {
  return difference_between(still_meant(saved), now, is_before_modules(saved));
}

}  // namespace tawara::study::detail
