#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <tawara/io/annotation.hpp>
#include <tawara/io/detail/beat_labels.hpp>
#include <tawara/io/detail/files.hpp>
#include <tawara/io/detail/source.hpp>

namespace tawara::io::detail {

/// Reads the MIT format: 16-bit words, each a 6-bit code over a 10-bit time step or value.
class WfdbAnnotationParser {
 public:
  WfdbAnnotationParser(std::string_view bytes, std::string file) : bytes_(bytes), file_(std::move(file)) {
    for (std::size_t code = 0; code < symbols_.size(); ++code) {
      const bool known = code < wfdb_symbols.size() && wfdb_symbols[code] != ' ';
      symbols_[code] = known ? std::string(1, wfdb_symbols[code]) : text("[", code, "]");
    }
    for (std::uint32_t word = 0; (word = next_word()) != 0;) take(word >> 10, word & 0x3FF);
    finish_annotation();
    check_rest();
  }

  /// The file's own unit of time, if it states one.
  std::optional<double> resolution_hz() const { return resolution_hz_; }

  std::vector<Annotation> annotations(double rate_hz) && {
    for (Annotation& annotation : done_) annotation.time_ms = 1000 * annotation.time_ms / rate_hz;
    return std::move(done_);
  }

 private:
  enum Code : std::uint32_t { comment = 22, last_type = 49, skip = 59, number, subtype, channel, label };

  [[noreturn]] void fail(const std::string& cause) const {
    refuse(file_, ": not a WFDB annotation file, or a damaged one: ", cause, " at byte ", at_);
  }

  std::string_view next_bytes(std::size_t count) {
    if (count > bytes_.size() - at_) fail("it stops without an end mark");
    at_ += count;
    return bytes_.substr(at_ - count, count);
  }

  std::uint32_t next_word() { return little_endian(next_bytes(2).data(), 2); }

  void take(std::uint32_t code, std::uint32_t value) {
    if (code <= last_type) {
      finish_annotation();
      tick_ += value;
      code_ = code;
      // Channel and number carry over until they change.
      open_ = {.time_ms = static_cast<double>(tick_),
               .symbol = symbols_[code],
               .channel = channel_,
               .number = number_};
    } else if (code == skip && value == 0) {
      const std::uint32_t high = next_word();
      tick_ += sign_extended(high << 16 | next_word(), 32);
    } else if (code <= skip) {
      fail(text("the unknown code ", code));
    } else if (!open_) {
      fail("a detail that belongs to no annotation");
    } else if (code == label) {
      const std::string_view written = next_bytes(value + value % 2).substr(0, value);
      open_->note = as_utf8(written.substr(0, written.find('\0')));
    } else if (code == channel) {
      open_->channel = channel_ = static_cast<int>(value & 0xFF);
    } else if (code == number) {
      open_->number = number_ = sign_extended(value, 8);
    } else {
      open_->subtype = sign_extended(value, 8);
    }
  }

  void finish_annotation() {
    if (!open_) return;
    const bool preface =
        code_ == comment && open_->time_ms == 0 && done_.empty() && take_preface(open_->note);
    if (code_ != 0 && !preface) done_.push_back(std::move(*open_));
    open_.reset();
    if (done_.size() > 10'000'000) refuse(file_, ": holds more than the limit of ten million annotations");
  }

  /// Comments at time 0 may state the time resolution and define symbols.
  bool take_preface(std::string_view line) {
    constexpr std::string_view resolution = "## time resolution:";
    if (line.starts_with(resolution)) {
      resolution_hz_ = to_number<double>(trim(line.substr(resolution.size())));
      if (!resolution_hz_) fail("a time resolution that is not a number");
      check_rate(file_, *resolution_hz_);
    } else if (line.starts_with("## annotation type definitions") ||
               line.starts_with("## end of definitions")) {
      defining_ = line.starts_with("## a");
    } else if (const auto words = words_of(line); defining_ && words.size() >= 2) {
      const auto code = to_number<std::size_t>(words[0]);
      if (code && *code <= last_type) symbols_[*code] = words[1];
    } else {
      return false;
    }
    return true;
  }

  /// A sample of 0 looks like the end mark. Only old files that are padded to whole blocks go on after it.
  void check_rest() const {
    const std::string_view rest = bytes_.substr(at_);
    const bool zeros = rest.find_first_not_of('\0') == rest.npos;
    const bool padded = bytes_.size() % 512 == 0 && !done_.empty();
    if (rest.size() > 1024 || !(zeros || padded)) fail(text(rest.size(), " bytes follow the end mark"));
  }

  std::string_view bytes_;
  std::string file_;
  std::size_t at_ = 0;
  std::array<std::string, last_type + 1> symbols_;
  std::optional<double> resolution_hz_;
  bool defining_ = false;

  std::int64_t tick_ = 0;
  std::uint32_t code_ = 0;
  int channel_ = 0;
  int number_ = 0;
  std::optional<Annotation> open_;
  std::vector<Annotation> done_;  ///< with times in ticks
};

}  // namespace tawara::io::detail
