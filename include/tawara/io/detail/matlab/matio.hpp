#pragma once

// MATLAB files go through matio. Define TAWARA_HAS_MATIO in every unit of a program, and link matio and zlib,
// to have them.

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#ifdef TAWARA_HAS_MATIO
#include <matio.h>
#include <zlib.h>
#endif

#include <tawara/io/detail/files.hpp>

namespace tawara::io::detail {

#ifdef TAWARA_HAS_MATIO

struct MatioRelease {
  void operator()(mat_t* file) const { Mat_Close(file); }
  void operator()(matvar_t* variable) const { Mat_VarFree(variable); }
};
using MatHandle = std::unique_ptr<mat_t, MatioRelease>;
using VariableHandle = std::unique_ptr<matvar_t, MatioRelease>;

/// One thread at a time may use matio, as HDF5 demands. It tells of damage only in its log, so that is kept.
class MatioSession {
 public:
  MatioSession() {
    complaint_.clear();
    Mat_LogInitFunc("tawara", [](int level, char* message) {
      if (level <= MATIO_LOG_LEVEL_CRITICAL && complaint_.empty()) complaint_ = message;
    });
  }

  const std::string& complaint() const { return complaint_; }

 private:
  static inline std::mutex mutex_;
  static inline std::string complaint_;
  std::scoped_lock<std::mutex> lock_{mutex_};
};

/// Walks the elements of a file of version 5. matio trusts their lengths and sizes: it takes a cut file for a
/// shorter one, and claims whatever memory a damaged one asks for.
/// It also stops inflating at the last value, which may be short of the checksum.
class MatElements {
 public:
  explicit MatElements(const std::filesystem::path& path) : file_(path) {}

  /// Nothing if one does not fit; 0 for another version.
  std::optional<std::size_t> count_variables() {
    if (file_.size() < 128) return std::nullopt;
    const std::string marks = file_.read(124, 4);
    swapped_ = marks[2] == 'M';
    return marks[swapped_ ? 0 : 1] == 1 ? count_elements(128, file_.size(), 0) : 0;
  }

 private:
  std::int64_t word(std::int64_t at) {
    std::string bytes = file_.read(at, 4);
    if (swapped_) std::ranges::reverse(bytes);
    return little_endian(bytes.data(), 4);
  }

  std::optional<std::size_t> count_elements(std::int64_t at, std::int64_t end, int depth) {
    constexpr std::int64_t matrix = 14, compressed = 15;
    std::size_t count = 0;
    for (; at + 8 <= end; ++count) {
      const std::int64_t type = word(at),
                         length = type >> 16 != 0 ? 0 : word(at + 4);  // a small one has no more
      at += 8;
      if (!may_stand_at(count, depth, type & 0xFFFF) || length > end - at || type >> 16 > 4 ||
          (depth == 0 && length == 0))
        return std::nullopt;
      if (type == matrix && length > 0 &&
          (depth > 32 || !count_elements(at, at + length, depth + 1) || !has_room_for_values(at, length)))
        return std::nullopt;
      if (type == compressed && !inflates_whole(at, length)) return std::nullopt;
      at += type == compressed ? length : (length + 7) / 8 * 8;
    }
    return count;
  }

  bool inflates_whole(std::int64_t at, std::int64_t length) {
    constexpr std::int64_t block = 1 << 16;
    z_stream stream{};
    int status = inflateInit(&stream);
    const std::unique_ptr<z_stream, decltype(&inflateEnd)> release(&stream, inflateEnd);
    std::string in;
    std::vector<Bytef> out(block);
    // No variable of version 5 reaches 4 GB.
    for (std::int64_t done = 0; status == Z_OK && stream.total_out < 0xFFFF0000U;
         status = inflate(&stream, Z_NO_FLUSH)) {
      if (stream.avail_in == 0 && done < length) {
        in = file_.read(at + done, std::min(block, length - done));
        done += std::ssize(in);
        stream.next_in = reinterpret_cast<Bytef*>(in.data());
        stream.avail_in = static_cast<uInt>(in.size());
      }
      stream.next_out = out.data();
      stream.avail_out = block;
    }
    return status == Z_STREAM_END;
  }

  /// matio goes by the place alone. A matrix's flags come first, and its name second or third.
  static bool may_stand_at(std::size_t place, int depth, std::int64_t type) {
    constexpr std::int64_t int8 = 1, int32 = 5, uint32 = 6, utf8 = 16, last = 18;
    if (depth == 0 || place > 2) return type >= int8 && type <= last;
    return place == 0 ? type == uint32
                      : type == int8 || type == utf8 || (place == 1 && (type == int32 || type == uint32));
  }

  /// A matrix begins with its class and its dimensions, and each value takes a byte or more.
  bool has_room_for_values(std::int64_t at, std::int64_t length) {
    constexpr std::int64_t sparse = 5, opaque = 17;
    if (length < 32 || word(at + 4) != 8) return false;
    if (const std::int64_t kind = word(at + 8) & 0xFF; kind == sparse || kind == opaque) return true;
    double values = 1;
    const std::int64_t bytes = std::min(word(at + 20), length - 24);
    for (std::int64_t i = 0; i + 4 <= bytes; i += 4) values *= static_cast<double>(word(at + 24 + i));
    return bytes >= 8 && values <= static_cast<double>(length);
  }

  BinaryFile file_;
  bool swapped_ = false;
};

#else

[[noreturn]] inline void refuse_without_matio(const std::filesystem::path& path) {
  refuse(
      path.string(),
      ": MATLAB files need matio, which this build lacks; install it (Debian: libmatio-dev) and build again, "
      "or use CSV");
}

#endif

}  // namespace tawara::io::detail
