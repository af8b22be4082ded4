#pragma once

// How WFDB signal files store samples.

#include <array>
#include <cstdint>

#include <tawara/io/detail/files.hpp>

namespace tawara::io::detail {

/// Samples are packed in blocks.
struct WfdbFormat {
  int code = 0;
  int bits = 0;
  int block_samples = 1;
  int block_bytes = 0;

  /// The last block may be cut short after its last sample.
  std::int64_t bytes_for(std::int64_t samples) const {
    const std::int64_t rest = samples % block_samples;
    const std::int64_t partial = rest == 0 ? 0 : rest == 1 ? 2 : code == 311 ? 3 : 4;
    return samples / block_samples * block_bytes + partial;
  }

  std::int64_t samples_in(std::int64_t bytes) const {
    std::int64_t samples = (bytes / block_bytes + 1) * block_samples;
    while (samples > 0 && bytes_for(samples) > bytes) --samples;
    return samples;
  }

  /// The lowest value marks a sample as invalid, except in format 8, which stores differences.
  std::int64_t invalid() const { return -(std::int64_t{1} << (code == 8 ? 62 : bits - 1)); }

  /// Sample `index`, counted from a block at `bytes`. The last block must be padded to its full size.
  std::int32_t sample(const char* bytes, std::int64_t index) const {
    switch (code) {
      case 61:
        return sign_extended(
            little_endian(bytes + 2 * index, 1) << 8 | little_endian(bytes + 2 * index + 1, 1), 16);
      case 80:
        return static_cast<std::int32_t>(little_endian(bytes + index, 1)) - 128;
      case 160:
        return static_cast<std::int32_t>(little_endian(bytes + 2 * index, 2)) - 32768;
      case 212: {
        const std::uint32_t block = little_endian(bytes + index / 2 * 3, 3);
        return sign_extended(index % 2 == 0 ? block : (block >> 4 & 0xF00) | block >> 16, 12);
      }
      case 310: {
        const std::uint32_t block = little_endian(bytes + index / 3 * 4, 4);
        const std::array<std::uint32_t, 3> three{block >> 1, block >> 17,
                                                 (block >> 11 & 0x1F) | (block >> 27) << 5};
        return sign_extended(three[index % 3], 10);
      }
      case 311:
        return sign_extended(little_endian(bytes + index / 3 * 4, 4) >> 10 * (index % 3), 10);
      default:
        return sign_extended(little_endian(bytes + index * block_bytes, block_bytes), bits);
    }
  }
};

inline const WfdbFormat* find_wfdb_format(std::int64_t code) {
  static constexpr std::array<WfdbFormat, 10> formats{{{8, 8, 1, 1},
                                                       {16, 16, 1, 2},
                                                       {24, 24, 1, 3},
                                                       {32, 32, 1, 4},
                                                       {61, 16, 1, 2},
                                                       {80, 8, 1, 1},
                                                       {160, 16, 1, 2},
                                                       {212, 12, 2, 3},
                                                       {310, 10, 3, 4},
                                                       {311, 10, 3, 4}}};
  for (const WfdbFormat& format : formats) {
    if (format.code == code) return &format;
  }
  return nullptr;
}

}  // namespace tawara::io::detail
