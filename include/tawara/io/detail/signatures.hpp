#pragma once

// Formats as their first bytes show them.

#include <algorithm>
#include <filesystem>
#include <string>
#include <string_view>

#include <tawara/io/detail/files.hpp>

namespace tawara::io::detail {

inline bool is_ishne_signal(std::string_view start) { return start.starts_with("ISHNE1.0"); }
inline bool is_ishne_annotation(std::string_view start) { return start.starts_with("ANN  1.0"); }

/// Versions 5 and 7.3 end their heading with a mark of the byte order.
inline bool is_matlab(std::string_view start) {
  const std::string_view mark = start.substr(std::min<std::size_t>(start.size(), 126), 2);
  return start.starts_with("MATLAB ") && (mark == "IM" || mark == "MI");
}

/// UTF-16 has zero bytes too, but hardly ever two in a row or a control code.
inline bool is_binary(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xFF\xFE") || start.starts_with("\xFE\xFF") || start.starts_with("\0\0\xFE\xFF"sv))
    return false;
  const auto controls = std::ranges::count_if(start, [](char byte) { return byte > 0 && byte < '\t'; });
  return start.find("\0\0"sv) != start.npos || 50 * controls > std::ssize(start);
}

/// Throws for a format that is known but not read, with a way to convert it.
inline void refuse_foreign_format(const std::filesystem::path& path, std::string_view start) {
  const auto at = [&](std::size_t offset, std::string_view mark) {
    return start.substr(std::min(offset, start.size())).starts_with(mark);
  };
  const bool xml = trim(start).starts_with('<');
  const auto tagged = [&](std::string_view tag) { return xml && start.find(tag) != start.npos; };
  const auto named = [&](const char* extensions) {
    return is_binary(start) && is_among(lower(path.extension().string()), extensions);
  };
  constexpr const char* by_biosig = "convert it with BioSig: save2gdf -f=EDF FILE out.edf";
  constexpr const char* by_export = "export it as text or EDF from the program that wrote it";
  const struct {
    bool found;
    const char* format;
    const char* way;
  } known[] = {
      {at(128, "DICM") || named(" .dcm "), "a DICOM file", "save pydicom's waveform_array(0) as CSV"},
      {at(16, "SCPECG") || named(" .scp "), "an SCP-ECG file", by_biosig},
      {tagged("AnnotatedECG"), "an HL7 aECG file", by_biosig},
      {tagged("<RestingECG"), "a GE MUSE file", by_export},
      {tagged("<restingecgdata"), "a Philips Sierra file", by_export},
      {tagged("<?xml"), "an XML file", by_export},
      {at(0, "GDF ") && is_binary(start), "a GDF file", by_biosig},
      {at(0, "@  MFER ") || at(0, "@ MFR "), "an MFER file", by_biosig},
      {named(" .acq "), "a Biopac AcqKnowledge file", by_biosig},
      {at(0, "ALIVE") && is_binary(start), "a Kardia (AliveCor) file", by_export},
      {named(" .log "), "a binary log, as EP WorkMate writes", "convert WorkMate's to CSV with epycon"},
      {named(" .adicht "), "a LabChart file", by_export},
      {named(" .mat "), "a MATLAB file of version 4, or a damaged one",
       "save it again with -v7, or put the .hea of its WFDB record beside it"},
      {at(0, "fLaC"), "FLAC-coded", "convert its WFDB record to format 16 with xform, or with wfdb-python"},
      {at(0, "\x89HDF"), "an HDF5 file", "save the data set as CSV, as with h5py"},
      {at(0, "\x93NUMPY"), "a NumPy array", "save it with numpy.savetxt"},
      {at(0, "RIFF") && at(8, "WAVE"), "a WAV file", "convert it with WFDB's wav2mit"}};
  for (const auto& [found, format, way] : known) {
    if (found) refuse(path.string(), ": this is ", format, ", which Tawara does not read; ", way);
  }
}

}  // namespace tawara::io::detail
