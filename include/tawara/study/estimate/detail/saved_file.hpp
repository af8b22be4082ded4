#pragma once

// The .tawara files: a line that names the format, the build that wrote the file, and its content.
// Format 3 is portable, in checked blocks. Format 2 lacked only the draws of the coupling period. Format 1
// held values as they lay in memory, and then a checksum.

#include <bit>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include <tawara/core/detail/archive.hpp>
#include <tawara/core/simd.hpp>
#include <tawara/core/version.hpp>
#include <tawara/io/detail/files.hpp>
#include <tawara/io/output.hpp>
#include <tawara/study/files/detail/checksum.hpp>

namespace tawara::study::detail {

using tawara::detail::Archive;
using tawara::detail::Encoding;
using tawara::detail::require_intact;

/// The version, compiler and instruction set: what decides a result's bytes, besides its inputs.
inline std::string this_build() {
  return tawara::detail::text("tawara ", version, " (compiler " __VERSION__ ", ", instruction_set(), ")");
}

inline constexpr std::string_view saved_heading = "tawara checkpoint, format ";

/// `write(archive)` gives the content. The file appears whole or not at all.
template <class Write>
void write_saved(const std::filesystem::path& path, const Write& write) {
  io::AtomicFile file(path);
  file.write(std::string(saved_heading) + "3\n");
  tawara::detail::CheckedWriter blocks([&](std::string_view bytes) { file.write(bytes); },
                                       std::endian::little);
  Archive<tawara::detail::CheckedWriter, Encoding::portable> archive(blocks);
  const std::string build = this_build();
  archive(build);
  write(archive);
  blocks.finish();
  file.commit();
}

/// The content of a file of format 1, whose checksum is checked first.
class Format1Stream {
 public:
  static constexpr bool reads = true;

  Format1Stream(std::istream& in, std::string name, std::size_t size) : in_(in), name_(std::move(name)) {
    const std::streampos start = in.tellg();
    Checksum checksum;
    std::string saved(Checksum::digits, '\0');
    const bool whole =
        checksum.add(in.seekg(0), size - Checksum::digits) && in.read(saved.data(), Checksum::digits);
    require_intact(whole && saved == checksum.hex(), name_, "its checksum does not match");
    in.seekg(start);
  }

  const std::string& subject() const { return name_; }

  void transfer(std::span<char> bytes) {
    require_intact(!in_.read(bytes.data(), static_cast<std::streamsize>(bytes.size())).fail(), name_,
                   "it ends early");
  }

 private:
  std::istream& in_;
  std::string name_;
};

using Format1Reader = Archive<Format1Stream, Encoding::native>;
using PortableReader = Archive<tawara::detail::CheckedReader, Encoding::portable>;

/// Who wrote a file, and how.
struct Origin {
  std::string build;
  int format;
};

/// Calls `read(archive, origin)` with a Format1Reader or a PortableReader. Throws InputError for a damaged
/// file.
template <class Read>
void read_saved(const std::filesystem::path& path, const Read& read) {
  const std::string name = path.string();
  std::ifstream in = io::detail::open_input(path);
  const auto size = static_cast<std::size_t>(io::detail::size_of(path));
  std::string line(saved_heading.size() + 2, '\0');
  require_intact(size >= line.size() + Checksum::digits, name, "it is cut short");
  in.read(line.data(), static_cast<std::streamsize>(line.size()));
  require_intact(line.starts_with(saved_heading), name, "it does not begin as a checkpoint does");
  const auto read_content = [&](auto archive) {
    Origin origin{.build = {}, .format = line[saved_heading.size()] - '0'};
    archive(origin.build);
    read(archive, origin);
  };
  if (line.ends_with(" 1\n")) {
    Format1Stream stream(in, name, size);
    read_content(Format1Reader(stream));
  } else if (line.ends_with(" 2\n") || line.ends_with(" 3\n")) {
    tawara::detail::CheckedReader blocks(in, name, std::endian::little);
    read_content(PortableReader(blocks));
    blocks.finish();
  } else {
    throw InputError(name + " has a later format than " + this_build() + " can read");
  }
}

}  // namespace tawara::study::detail
