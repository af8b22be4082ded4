#pragma once

#include <algorithm>
#include <array>
#include <boost/crc.hpp>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iomanip>
#include <istream>
#include <string>
#include <string_view>
#include <type_traits>

#include <tawara/core/detail/checked_stream.hpp>
#include <tawara/io/detail/files.hpp>

namespace tawara::study::detail {

/// CRC-64/XZ. It tells accidents apart, and is no defence against forgery.
class Checksum {
 public:
  Checksum& add(std::string_view bytes) {
    crc_.process_bytes(bytes.data(), bytes.size());
    return *this;
  }

  template <class Number>
    requires std::is_arithmetic_v<Number>
  Checksum& add(Number value) {
    const auto bytes = tawara::detail::bytes_in(std::endian::little, value);
    return add({bytes.data(), bytes.size()});
  }

  /// False if the stream holds fewer bytes.
  bool add(std::istream& stream, std::uintmax_t count) {
    std::array<char, 1U << 14U> block{};
    for (std::size_t size = 0; count > 0; count -= size) {
      size = std::min<std::uintmax_t>(count, block.size());
      if (!stream.read(block.data(), static_cast<std::streamsize>(size))) return false;
      add({block.data(), size});
    }
    return true;
  }

  static constexpr std::size_t digits = 16;
  std::string hex() const {
    return tawara::detail::text(&std::hex, std::setfill('0'), std::setw(digits), crc_.checksum());
  }

 private:
  boost::crc_optimal<64, 0x42f0e1eba9ea3693, ~0ULL, ~0ULL, true, true> crc_;
};

/// The size and all bytes; nothing for what is no file.
inline void add_contents(Checksum& checksum, const std::filesystem::path& file) {
  if (!io::detail::is_file(file)) return;
  const std::uintmax_t size = std::filesystem::file_size(file);
  std::ifstream stream(file, std::ios::binary);
  checksum.add(size).add(stream, size);
}

/// The same, but a file of over 16 MB counts by its size and its first and last MB.
inline void add_ends(Checksum& checksum, const std::filesystem::path& file) {
  constexpr std::uintmax_t megabyte = 1U << 20U;
  if (!io::detail::is_file(file)) return;
  const std::uintmax_t size = std::filesystem::file_size(file);
  std::ifstream stream(file, std::ios::binary);
  checksum.add(size).add(stream, size <= 16 * megabyte ? size : megabyte);
  if (size > 16 * megabyte)
    checksum.add(stream.seekg(static_cast<std::streamoff>(size - megabyte)), megabyte);
}

}  // namespace tawara::study::detail
