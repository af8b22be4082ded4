#pragma once

#include <cstddef>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <string>

#include <tawara/core/series.hpp>
#include <tawara/io/detail/files.hpp>
#include <tawara/study/listener.hpp>

namespace tawara::study::detail {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as in a file's name, are replaced.
inline std::string json_text(const Json& json, int indent = 2) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + '\n';
}

/// Parses a file and gives it to `read`. Any fault becomes an InputError that names the file; `preface` goes
/// before the JSON library's account of it.
template <class Read>
auto read_json(const std::filesystem::path& path, const std::string& preface, const Read& read) {
  auto stream = io::detail::open_input(path);
  try {
    return read(Json::parse(stream));
  } catch (const Json::exception& error) {
    const std::string cause = error.what();  // it begins with a code in brackets
    throw InputError(path.string() + ": " + preface + cause.substr(cause.find(' ') + 1));
  } catch (const InputError& error) {
    throw InputError(path.string() + ": " + error.what());
  }
}

inline void require_version(const Json& file, const char* key, int readable) {
  if (const Json& found = file.at(key); found != readable) {
    throw InputError(text(key, " is ", found.is_number() ? found.dump() : "unknown",
                          ", but this program reads ", readable));
  }
}

/// JSON has null for NaN.
inline double number_or_missing(const Json& value) { return value.is_null() ? missing : value.get<double>(); }

/// The JSON library would cut 1.5 to 1, and wrap -1 around.
inline std::size_t whole_number(const Json& value, const std::string& what) {
  if (!value.is_number_unsigned()) throw InputError(what + " must be whole numbers");
  return value.get<std::size_t>();
}

}  // namespace tawara::study::detail
