#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <string>
#include <string_view>
#include <utility>

#include <tawara/io/detail/encoding.hpp>
#include <tawara/io/detail/files.hpp>

namespace tawara::io::detail {

inline constexpr std::size_t longest_line = 1 << 20;

/// Where a line begins, and what it takes to go on reading from there.
struct LinePosition {
  std::int64_t byte = 0;
  std::size_t number = 1;
  bool after_return = false;
};

struct Line {
  std::string text{};  ///< UTF-8
  LinePosition start{};
  bool undecodable = false;  ///< replacement characters stand for some of its bytes
  bool unfinished = false;   ///< the file ends within it
};

/// Whether a piece of an undecodable line lost letters.
inline bool is_garbled(std::string_view piece) { return piece.find(replacement_character) != piece.npos; }

inline std::string encoding_complaint(std::string_view piece, const std::string& encoding) {
  return text(shown(piece), " is not valid ", encoding, "; name the file's encoding with ",
              setting_name("encoding"), ", such as windows-1252");
}

/// Turns bytes into lines. It never waits for a byte beyond the end of the line that it returns.
class LineReader {
 public:
  /// A byte-order mark overrides `encoding`, which is UTF-8 if empty.
  LineReader(std::istream& stream, std::string name, const std::string& encoding)
      : bytes_(stream.rdbuf()),
        name_(std::move(name)),
        encoding_(encoding.empty() ? "UTF-8" : encoding),
        decoder_(encoding_) {
    refuse_other_formats();
    take_byte_order_mark();
    Converter encode("UTF-8", encoding_);
    const std::size_t one_line = encode("\n").size();  // it may include a byte-order mark
    unit_bytes_ = encode("\n\n").size() - one_line;
    line_feed_ = last_unit(encode("\n"));
    return_ = last_unit(encode("\r"));
  }

  const std::string& name() const { return name_; }
  const std::string& encoding() const { return encoding_; }

  bool next(Line& line) {
    line.start = position_;
    undecoded_.clear();
    std::int64_t unit = next_unit();
    if (position_.after_return && unit == line_feed_) unit = next_unit();
    if (unit < 0) return false;
    bool zeros = false;
    for (; unit >= 0 && unit != line_feed_ && unit != return_; unit = next_unit()) {
      zeros = unit == 0 && position_.number > 10 && only_zeros_follow();
      if (!zeros) append(unit);
    }
    decode(line);
    if (zeros)
      line.text += "...";  // so that the row, which may have been cut anywhere, is not taken for whole
    line.unfinished = unit < 0;
    position_.after_return = unit == return_;
    ++position_.number;
    return true;
  }

  void seek(const LinePosition& position) {
    if (bytes_->pubseekpos(position.byte, std::ios::in) != position.byte)
      refuse(name_, ": cannot be read by range");
    position_ = position;
    sniffed_.clear();
  }

 private:
  /// Reads only as far as the file goes on matching.
  bool begins_with(std::string_view mark) {
    while (sniffed_.size() < mark.size() && mark.starts_with(sniffed_) && sniff_byte()) {
    }
    return sniffed_.starts_with(mark);
  }

  bool sniff_byte() {
    const int byte = bytes_->sbumpc();
    if (byte >= 0) sniffed_ += static_cast<char>(byte);
    return byte >= 0;
  }

  void refuse_other_formats() {
    if (begins_with("PK\3\4") || begins_with("\xD0\xCF\x11\xE0")) {
      refuse(name_, ": this is a workbook or an archive, not text; save the sheet as CSV");
    }
    if (begins_with("\x1F\x8B")) refuse(name_, ": the file is compressed; unpack it with gunzip");
    if (begins_with("MATLAB 5") || begins_with("MATLAB 7")) {
      refuse(name_, ": this is a MATLAB file, but a table of text is needed here; save it with writetable");
    }
  }

  void take_byte_order_mark() {
    using namespace std::string_view_literals;
    constexpr std::pair<std::string_view, const char*> marks[] = {{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                                  {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                                  {"\xFF\xFE", "UTF-16LE"},
                                                                  {"\xFE\xFF", "UTF-16BE"},
                                                                  {"\xEF\xBB\xBF", "UTF-8"}};
    for (const auto& [mark, encoding] : marks) {
      if (!begins_with(mark)) continue;
      for (std::size_t i = 0; i < mark.size(); ++i) next_byte();
      encoding_ = encoding;
      decoder_ = Converter(encoding_);
      return;
    }
  }

  int next_byte() {
    int byte = 0;
    if (sniffed_.empty()) {
      byte = bytes_->sbumpc();
    } else {
      byte = static_cast<unsigned char>(sniffed_.front());
      sniffed_.erase(0, 1);
    }
    position_.byte += byte >= 0;
    return byte;
  }

  /// The bytes of a code unit, packed with the first one lowest; -1 at the end.
  std::int64_t next_unit() {
    std::int64_t unit = next_byte();
    for (std::size_t i = 1; i < unit_bytes_ && unit >= 0; ++i) {
      const std::int64_t byte = next_byte();
      if (byte < 0) fail("the file ends within a character of " + encoding_);
      unit |= byte << 8 * i;
    }
    return unit;
  }

  std::int64_t last_unit(const std::string& bytes) const {
    require_setting(unit_bytes_ >= 1 && unit_bytes_ <= 4, "the ", setting_name("encoding"), " ",
                    shown(encoding_), " is not one of lines of text");
    return little_endian(&bytes[bytes.size() - unit_bytes_], static_cast<int>(unit_bytes_));
  }

  /// A recorder that loses power leaves the rest of its file filled with them.
  bool only_zeros_follow() {
    int byte = 0;
    while (byte == 0) byte = next_byte();
    return byte < 0;
  }

  /// ASCII is UTF-8 as it stands, and iconv would double the time for a long table of numbers.
  void decode(Line& line) {
    const bool is_plain = encoding_ == "UTF-8" && std::ranges::all_of(undecoded_, is_ascii);
    if (is_plain) line.text = undecoded_;
    line.undecodable = !is_plain && !decoder_.convert(undecoded_, line.text, unit_bytes_);
  }

  void append(std::int64_t unit) {
    if (unit == 0) {
      fail("a zero byte, so this is not text in " + encoding_ +
           ", nor any other format that Tawara knows; for UTF-16 without a byte-order mark, give " +
           setting_name("encoding") + " utf-16le or utf-16be");
    }
    if (undecoded_.size() >= longest_line * unit_bytes_)
      fail("longer than the limit of 1 MB; values must run down the rows");
    for (std::size_t i = 0; i < unit_bytes_; ++i) undecoded_ += static_cast<char>(unit >> 8 * i);
  }

  [[noreturn]] void fail(const std::string& cause) const {
    refuse(name_, ", line ", position_.number, ": ", cause);
  }

  std::streambuf* bytes_;
  std::string name_;
  std::string encoding_;
  Converter decoder_;
  std::size_t unit_bytes_ = 1;
  std::int64_t line_feed_ = '\n';
  std::int64_t return_ = '\r';
  std::string undecoded_;
  std::string sniffed_;
  LinePosition position_;
};

}  // namespace tawara::io::detail
