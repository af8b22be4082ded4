#pragma once

// The AHA layout of WFDB annotation files: 16 bytes an annotation, then padding of 0xFF.

#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/annotation.hpp>
#include <tawara/io/detail/beat_labels.hpp>
#include <tawara/io/detail/files.hpp>

namespace tawara::io::detail {

inline constexpr std::string_view aha_codes = "EFNOPQRUV[]";

/// The first annotation has the serial number 1, and the second 2.
inline bool has_aha_layout(std::string_view bytes) {
  return bytes.size() >= 32 && bytes.size() % 16 == 0 && bytes[0] == 0 && has(aha_codes, bytes[1]) &&
         little_endian(&bytes[6], 2) == 1 && (little_endian(&bytes[22], 2) == 2 || bytes[16] == '\xFF');
}

inline std::vector<Annotation> read_aha_annotations(std::string_view bytes, const std::string& file,
                                                    double rate_hz) {
  std::vector<Annotation> annotations;
  for (; bytes.size() >= 16 && bytes[0] != '\xFF' && bytes[1] != 0; bytes.remove_prefix(16)) {
    const std::size_t code = aha_codes.find(bytes[1]);
    if (code == aha_codes.npos) refuse(file, ": annotation ", annotations.size() + 1, " has no AHA code");
    // WFDB keeps its own, finer code in the tenth byte.
    const auto own = static_cast<unsigned char>(bytes[9]);
    const bool finer = own < wfdb_symbols.size() && wfdb_symbols[own] != ' ';
    const double sample = little_endian(&bytes[2], 2) << 16 | little_endian(&bytes[4], 2);
    const std::string_view note = bytes.substr(10, 6);
    annotations.push_back({.time_ms = 1000 * sample / rate_hz,
                           .symbol = std::string(1, finer ? wfdb_symbols[own] : "EFN\"/Qr~V[]"[code]),
                           .note = as_utf8(note.substr(0, note.find('\0'))),
                           .subtype = bytes[1] == 'U' ? -1 : static_cast<signed char>(bytes[8])});
  }
  return annotations;
}

}  // namespace tawara::io::detail
