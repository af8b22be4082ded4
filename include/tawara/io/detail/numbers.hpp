#pragma once

// Numbers as people and spreadsheets write them.

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <tawara/core/statistics.hpp>
#include <tawara/io/detail/text.hpp>
#include <tawara/io/options.hpp>

namespace tawara::io::detail {

inline bool means_missing(std::string_view cell) {
  if (!cell.empty() && is_digit(cell.back())) return false;
  return cell.empty() ||
         is_among(lower(cell), " nan -nan na n/a #n/a #nv #num! #div/0! null none - -- . ? \u2013 \u2014 ");
}

/// The value if `mark` is the decimal mark. Any other mark must stand between groups of three digits.
inline std::optional<double> number_with_mark(std::string_view cell, char mark) {
  if (mark == '.' || !has(cell, '.')) {
    if (const auto plain = to_number<double>(cell)) return plain;
  }
  if (cell.empty() || cell.size() > 100 || !is_digit(cell.back()) || is_letter(cell.front()))
    return std::nullopt;
  std::string plain(cell);
  if (plain.starts_with("\u2212") || plain.starts_with("\u2013")) plain.replace(0, 3, "-");
  for (const std::string_view gap : {"\u00A0", "\u202F", "\u2009", "\u2019"}) {
    for (std::size_t at = 0; (at = plain.find(gap, at)) != plain.npos;) plain.replace(at, gap.size(), " ");
  }
  const std::size_t sign = plain[0] == '-' || plain[0] == '+';
  const std::size_t point = std::min(plain.find(mark), plain.size());
  const std::size_t first_gap = plain.find_first_of(mark == '.' ? ", '" : ". '");
  if (point < plain.size()) plain[point] = '.';
  if (first_gap != plain.npos) {
    if (first_gap > point || first_gap <= sign || first_gap > sign + 3 || plain[sign] == '0')
      return std::nullopt;
    if ((point - first_gap) % 4 != 0) return std::nullopt;
    const char gap = plain[first_gap];
    for (std::size_t at = point; at > first_gap;) {
      at -= 4;
      if (plain[at] != gap || !all_digits(std::string_view(plain).substr(at + 1, 3))) return std::nullopt;
      plain.erase(at, 1);
    }
  }
  return to_number<double>(plain);
}

/// Seconds from "1:02:03.5" or "2:03.5", bracketed or not.
inline std::optional<double> clock_seconds(std::string_view cell) {
  if (cell.starts_with('[') && cell.ends_with(']')) cell = cell.substr(1, cell.size() - 2);
  if (!has(cell, ':')) return std::nullopt;
  if (const std::size_t last = cell.rfind(':'); std::ranges::count(cell, ':') == 3 && last + 4 == cell.size())
    return clock_seconds(std::string(cell).replace(last, 1, "."));  // milliseconds, as in "23:59:30:693"
  const auto parts = words_of(cell, ":");
  if (parts.size() > 3 || parts.size() != static_cast<std::size_t>(std::ranges::count(cell, ':')) + 1)
    return std::nullopt;
  double total = 0;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!is_digit(parts[i][0]) || (i + 1 < parts.size() && !all_digits(parts[i]))) return std::nullopt;
    const auto value = number_with_mark(parts[i], has(parts[i], ',') ? ',' : '.');
    if (!value || (i > 0 && *value >= 60)) return std::nullopt;
    total = 60 * total + *value;
  }
  return total;
}

inline bool is_number(std::string_view cell) {
  return number_with_mark(cell, '.') || number_with_mark(cell, ',') || clock_seconds(cell);
}

inline bool reads_both_ways(std::string_view cell) {
  return cell.find_first_of(".,") != cell.npos && number_with_mark(cell, '.') && number_with_mark(cell, ',');
}

/// Reads the numbers of one table. "1,179" could mean two things; the table's other cells tell which.
class NumberReader {
 public:
  NumberReader() = default;
  NumberReader(DecimalMark mark, char separator) : mark_(mark), point_is_usual_(separator != ';') {}

  void learn(std::string_view cell) {
    if (mark_ != DecimalMark::detect || cell.find_first_of(points_ ? "," : commas_ ? "." : ".,") == cell.npos)
      return;
    const bool by_point = number_with_mark(cell, '.').has_value();
    const bool by_comma = number_with_mark(cell, ',').has_value();
    points_ |= by_point && !by_comma;
    commas_ |= by_comma && !by_point;
  }

  /// NaN for a missing value; nothing where `complaint` says why.
  std::optional<double> read(std::string_view cell) const {
    const bool comma = mark_ == DecimalMark::detect ? commas_ && !points_ : mark_ == DecimalMark::comma;
    std::optional<double> value = number_with_mark(cell, comma ? ',' : '.');
    if (mark_ == DecimalMark::detect && points_ == commas_ && cell.find_first_of(".,") != cell.npos) {
      const auto by_comma = number_with_mark(cell, ',');
      if (value && by_comma && (has(cell, ',') || commas_ || !point_is_usual_)) return std::nullopt;
      if (!value) value = by_comma;
    }
    if (!value && means_missing(cell)) return missing;
    return value;
  }

  bool is_ambiguous(std::string_view cell) const { return !read(cell) && reads_both_ways(cell); }

  std::string complaint(std::string_view cell) const {
    const auto by_point = number_with_mark(cell, '.'), by_comma = number_with_mark(cell, ',');
    if (by_point && by_comma) {
      return text(shown(cell), " could be ", *by_point, " or ", *by_comma, "; give ", setting_name("decimal"),
                  " point or ", setting_name("decimal"), " comma");
    }
    if (by_point || by_comma)
      return shown(cell) + " has another decimal mark than the table; see " + setting_name("decimal");
    if (const auto parts = words_of(cell, ",;\t| ");
        parts.size() > 1 && is_number(parts[0]) && is_number(parts[1])) {
      return shown(cell) + " is not a number; if it is several cells, give " + setting_name("separator");
    }
    return shown(cell) + " is not a number";
  }

 private:
  DecimalMark mark_ = DecimalMark::detect;
  bool point_is_usual_ = true;
  bool points_ = false;
  bool commas_ = false;
};

}  // namespace tawara::io::detail
