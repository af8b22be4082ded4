#pragma once

#include <algorithm>
#include <filesystem>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tawara/io/annotation.hpp>
#include <tawara/io/detail/wfdb/aha_annotations.hpp>
#include <tawara/io/detail/wfdb/annotations.hpp>
#include <tawara/io/recording.hpp>

namespace tawara::io {

/// The file that `read_annotations` reads: "100.atr" for "100.hea", and "r01.edf.qrs" or "r01.qrs" for
/// "r01.edf". Throws InputError if there is none.
inline std::filesystem::path annotation_file(const std::filesystem::path& record,
                                             std::string_view extension) {
  if (extension.starts_with('.')) extension.remove_prefix(1);
  const auto [kind, path] = detail::locate(record);
  const std::string suffix = "." + std::string(extension);
  std::filesystem::path added = detail::with_suffix(path, suffix);
  std::filesystem::path replaced = std::filesystem::path(path).replace_extension(suffix);
  const bool bare = kind == detail::RecordKind::absent && path.extension() != ".hea";
  if (kind != detail::RecordKind::wfdb && detail::is_file(added)) return added;
  if (kind == detail::RecordKind::edf && detail::is_among(detail::lower(extension), " edf bdf ")) return path;
  if (!bare && detail::is_file(replaced)) return replaced;
  detail::refuse("cannot read the annotations ", (bare ? added : replaced).string(),
                 ": there is no such file");
}

namespace detail {

/// EDF+ has free text only. WFDB's symbols and rhythm labels are understood in it, and so is "Ventricular
/// beat".
inline Annotation from_edf_note(double time_s, double duration_s, const std::string& note) {
  Annotation annotation{
      .time_ms = rounded_ms(1000 * time_s), .symbol = note, .note = note, .duration_ms = 1000 * duration_s};
  if (annotation.is_beat()) return annotation;
  const auto beat = names_a_beat(note) ? symbol_of(note) : std::nullopt;
  annotation.symbol = note.starts_with('(') ? "+" : beat.value_or("\"");
  return annotation;
}

inline std::vector<Annotation> read_edf_annotations(const std::filesystem::path& path,
                                                    const TableOptions& options) {
  BinaryFile file(path);
  const EdfHeader header = read_edf_header(file);
  std::vector<Annotation> annotations;
  const double origin_s = header.records > 0 ? edf_onset_s(file, header, 0) : 0;
  for (std::int64_t record = 0; record < header.records; ++record) {
    for (const EdfSignal& signal : header.signals) {
      if (!signal.holds_annotations()) continue;
      for (const EdfList& list : read_edf_lists(file, header, record, signal)) {
        for (const std::string& note : list.notes) {
          annotations.push_back(from_edf_note(list.onset_s - origin_s, list.duration_s, note));
        }
      }
    }
  }
  std::set<std::string> others;
  for (const Annotation& annotation : annotations) {
    if (annotation.symbol == "\"" && others.size() < 20) others.insert(annotation.note);
  }
  if (!others.empty())
    note(options,
         file.name() + ": these annotations count as no beats: " + listed({others.begin(), others.end()}));
  return annotations;
}

/// Annotation files count in the record's frames; beside other formats, in samples of the fastest channel.
inline double annotation_rate_hz(const Located& record, const std::filesystem::path& file,
                                 const TableOptions& options) {
  if (record.kind == RecordKind::wfdb) return read_wfdb_header(record.path).frame_rate_hz;
  double rate_hz = options.rate_hz.value_or(0);
  if (record.kind != RecordKind::absent && record.path != file) {
    const Recording recording = open_recording(record.path, quiet(options));
    rate_hz = 0;
    for (const Channel& channel : recording.channels()) rate_hz = std::max(rate_hz, channel.rate_hz);
    if (std::ranges::any_of(recording.channels(),
                            [&](const Channel& channel) { return channel.rate_hz != rate_hz; })) {
      note(options,
           text(file.string(), ": took its times for samples of the fastest channel, at ", rate_hz, " Hz"));
    }
  }
  if (rate_hz == 0)
    refuse(file.string(), ": its times count samples, but no header gives their rate; give ",
           setting_name("rate_hz"));
  check_rate(file.string(), rate_hz);
  return rate_hz;
}

inline std::vector<Annotation> read_annotation_file(Located record, const std::filesystem::path& path,
                                                    const TableOptions& options) {
  if (record.path == path) record = locate(std::filesystem::path(path).replace_extension());
  if (record.kind == RecordKind::wfdb) {
    const WfdbHeader header = read_wfdb_header(record.path);
    if (std::ranges::any_of(header.signals, [&](const WfdbSignal& signal) {
          return beside(record.path, signal.file) == path;
        })) {
      refuse(path.string(), ": this is the record's signal file, not an annotation file");
    }
  }
  BinaryFile file(path);
  if (file.size() > 64 << 20) refuse(path.string(), ": an annotation file may have at most 64 MB");
  if (is_ishne_annotation(first_bytes(path, 8))) return read_ishne_annotations(file);
  const std::string bytes = file.read(0, file.size());
  if (is_ishne_signal(bytes)) refuse(path.string(), ": this is an ISHNE signal file, not an annotation file");
  if (has_aha_layout(bytes))
    return read_aha_annotations(bytes, path.string(), annotation_rate_hz(record, path, options));
  WfdbAnnotationParser parser(bytes, path.string());
  const double rate_hz =
      parser.resolution_hz() ? *parser.resolution_hz() : annotation_rate_hz(record, path, options);
  return std::move(parser).annotations(rate_hz);
}

}  // namespace detail

/// A record's annotations in order of time. The extension names a WFDB or ISHNE annotation file, such as
/// "atr"; "edf" gives those within an EDF+ or BDF+ file. Signal files need not be there. The options matter
/// only for a table.
inline std::vector<Annotation> read_annotations(const std::filesystem::path& record,
                                                std::string_view extension,
                                                const TableOptions& options = {}) {
  const std::filesystem::path path = annotation_file(record, extension);
  std::vector<Annotation> annotations =
      detail::is_edf(path) ? detail::read_edf_annotations(path, options)
                           : detail::read_annotation_file(detail::locate(record), path, options);
  if (!std::ranges::is_sorted(annotations, {}, &Annotation::time_ms)) {
    std::ranges::stable_sort(annotations, {}, &Annotation::time_ms);
  }
  return annotations;
}

}  // namespace tawara::io
