#pragma once

// Settings by name, as run.json, checkpoints and plans hold them.

#include <cstddef>
#include <optional>
#include <string>
#include <variant>

#include <tawara/avnode/run/detail/memory.hpp>
#include <tawara/avnode/run/recipe.hpp>
#include <tawara/study/estimate/named_settings.hpp>
#include <tawara/study/files/detail/checksum.hpp>
#include <tawara/study/files/detail/json.hpp>

namespace tawara::study::detail {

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
  template <class Enum>
  Json operator()(NamedSetting::Choice<Enum> choice) const {
    return word_for(*choice.value, *choice.words);
  }
  Json operator()(NamedSetting::Seed seed) const { return *seed.value; }
  Json operator()(const NamedSetting::Rows& rows) const {
    Json list = Json::array();
    for (const avnode::Parameters* row : rows) list.push_back(*row);
    return list;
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
  template <class Enum>
  void operator()(NamedSetting::Choice<Enum> choice) const {
    *choice.value = value_for(json.get<std::string>(), *choice.words);
  }
  void operator()(NamedSetting::Seed seed) const { json.get_to(*seed.value); }
  void operator()(const NamedSetting::Rows& rows) const {
    for (std::size_t i = 0; i < rows.size(); ++i) json.at(i).get_to(*rows[i]);
  }
};

/// As run.json lists them.
inline Identity describe_settings(avnode::Settings settings, EstimateOptions options, bool live = false) {
  settings.lag = avnode::detail::lag_of(settings);
  if (!live) settings.precision_ms = avnode::precision_of(settings);
  if (!why_no_effect({Needs::paper}, settings, {}).empty()) settings.smoother = avnode::Smoother::genealogy;
  settings.refined.walk = settings.refined.walk || settings.method == avnode::Method::paper;
  if (!avnode::has_human_prior(settings)) settings.refined.baseline.prior = avnode::PriorKind::paper;
  Identity json;
  for (const NamedSetting& setting : named_settings(settings, options)) {
    const bool unused = live && std::ranges::count(setting.needs, Needs::whole_record) > 0;
    json[setting.name] = unused ? Identity() : std::visit(SettingToJson{}, setting.value);
  }
  json.erase("jobs");
  return json;
}

/// With as much of the network as can be told from outside.
inline Identity describe_recipe(const avnode::Recipe& recipe, const EstimateOptions& options,
                                bool live = false) {
  Identity json = describe_settings(recipe.settings(), options, live);
  json["parameters"] = recipe.parameter_names();
  json["nodes_per_pathway"] = recipe.nodes_per_pathway();
  json["extras"] = Json::array();
  for (const avnode::Extra& extra : recipe.network().extras)
    json["extras"].push_back({{"lower", extra.lower}, {"upper", extra.upper}, {"step", extra.step}});
  if (json["walk"] == true) return json;
  for (const auto& [low, high] : recipe.settings().refined.baseline.human.ranges())
    json["human_prior"].push_back({low, high});
  return json;
}

/// Leaves out what changes no result, and adds the settings that an earlier release lacked.
inline Identity identity_from(Identity settings) {
  settings.erase("threads");
  for (const auto& [name, value] : settings_added_later()) settings.emplace(name, Identity::parse(value));
  return settings;
}

inline Identity parse_identity(const std::string& saved, const auto& archive) {
  Identity identity = Identity::parse(saved, nullptr, false);
  archive.require(identity.is_object(), "its settings cannot be read");
  return identity_from(std::move(identity));
}

/// Sets all settings that `saved` has, but those in `kept`.
inline void take_settings(const Identity& saved, const StatedSettings& kept, avnode::Settings& settings,
                          EstimateOptions& options) {
  for (const NamedSetting& setting : named_settings(settings, options)) {
    if (kept.contains(setting.name) || !saved.contains(setting.name)) continue;
    try {
      std::visit(SettingFromJson{saved[setting.name]}, setting.value);
    } catch (const std::exception&) {
      throw InputError("the saved setting " + setting.name + " cannot be " + saved[setting.name].dump());
    }
  }
}

inline std::string digest_of(const Identity& identity) { return Checksum().add(identity.dump()).hex(); }

inline std::string setting_in_words(const Identity& identity, const std::string& name) {
  if (!identity.contains(name)) return "none";
  const Identity& value = identity[name];
  return value.is_null() ? "the default" : value.is_string() ? value.get<std::string>() : value.dump();
}

/// The first difference in words; empty if there is none.
inline std::string difference_between(const Identity& then, const Identity& now) {
  constexpr std::size_t longest_shown = 50;
  for (const Identity* side : {&now, &then}) {
    for (const auto& entry : side->items()) {
      const std::string& name = entry.key();
      if (then.contains(name) && now.contains(name) && then[name] == now[name]) continue;
      const std::string old = setting_in_words(then, name);
      return name + ": " +
             (old.size() > longest_shown ? "other values"
                                         : old + " then, " + setting_in_words(now, name) + " now");
    }
  }
  return "";
}

}  // namespace tawara::study::detail
