#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <string>

#include <tawara/io/detail/edf/header.hpp>
#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/signatures.hpp>

namespace tawara::io::detail {

enum class RecordKind { absent, wfdb, edf, ishne, matlab, table };

struct Located {
  RecordKind kind = RecordKind::absent;
  std::filesystem::path path{};  ///< the header, for a WFDB record
};

inline bool is_edf(const std::filesystem::path& path) { return begins_like_edf(first_bytes(path, 256)); }

/// As "100.atr" is, with "100.hea" beside it.
inline bool may_be_annotation_file(const std::filesystem::path& path) {
  const std::string start = first_bytes(path, 4096);
  if (is_ishne_annotation(start)) return true;
  const std::string extension = lower(path.extension().string());
  return is_binary(start) && !is_ishne_signal(start) &&
         !is_among(extension, " .dat .mat .edf .bdf .xlsx .xls .gz ") &&
         (is_among(extension, " .atr .qrs ") ||
          is_file(std::filesystem::path(path).replace_extension(".hea")));
}

/// What a user means by a record's name: "100", "100.hea" and "100.dat" are all the same.
inline Located locate(const std::filesystem::path& record) {
  const std::string extension = lower(record.extension().string());
  const std::string start = first_bytes(record, 256);
  if (is_file(record)) {
    if (is_ishne_signal(start)) return {RecordKind::ishne, record};
    if (extension == ".hea") return {RecordKind::wfdb, record};
    if (extension == ".edf" || extension == ".bdf" || is_edf(record)) return {RecordKind::edf, record};
  }
  for (const char* suffix : {".hea", ".HEA"}) {
    if (is_file(with_suffix(record, suffix))) return {RecordKind::wfdb, with_suffix(record, suffix)};
    const auto header = std::filesystem::path(record).replace_extension(suffix);
    if ((extension == ".dat" || extension == ".mat") && is_file(header)) return {RecordKind::wfdb, header};
  }
  if (is_matlab(start)) return {RecordKind::matlab, record};
  for (const char* suffix : {".txt", ".TXT"}) {
    const auto numbers = std::filesystem::path(record).replace_extension(suffix);
    if (extension == ".inf" && is_file(record) && is_file(numbers)) return {RecordKind::table, numbers};
  }
  if (is_file(record)) return {RecordKind::table, record};
  for (const char* suffix : {".edf", ".bdf", ".EDF", ".BDF"}) {
    if (is_file(with_suffix(record, suffix))) return {RecordKind::edf, with_suffix(record, suffix)};
  }
  if (is_ishne_signal(first_bytes(with_suffix(record, ".ecg"), 8)))
    return {RecordKind::ishne, with_suffix(record, ".ecg")};
  return {RecordKind::absent, record};
}

/// Says what is wrong with a path that is of no format that shows itself, unless it may be a table.
inline void require_table(const std::filesystem::path& record) {
  std::error_code ignored;
  if (std::filesystem::is_directory(record, ignored))
    refuse(record.string(), " is a folder; name a record in it");
  const std::string extension = lower(record.extension().string());
  if (!std::filesystem::exists(record, ignored)) {
    const bool bare = !is_among(extension, " .hea .edf .bdf .csv .tsv .txt .dat ");
    refuse("cannot read ", record.string(), ": there is no such file", bare ? ", with or without .hea" : "");
  }
  BinaryFile file(record);
  const std::string start = file.read(0, std::min<std::int64_t>(file.size(), 4096));
  refuse_foreign_format(record, start);
  if (may_be_annotation_file(record)) {
    refuse(record.string(), ": this seems to be an annotation file; give it with ", setting_name("beats"),
           ", or give its record as: ", std::filesystem::path(record).replace_extension().string(), " ",
           setting_name("annotator"), " ",
           record.extension().string().substr(record.has_extension() ? 1 : 0));
  }
  const auto is_control = [](char byte) { return byte > 0 && byte < '\t'; };
  if (extension == ".dat" && std::ranges::any_of(start, is_control)) {
    refuse(record.string(), ": a WFDB signal file needs its header, but there is no ", record.stem().string(),
           ".hea beside it");
  }
}

}  // namespace tawara::io::detail
