#pragma once

// Finds a table's separator, header and first row from its first lines.

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <tawara/io/detail/line_reader.hpp>
#include <tawara/io/detail/remarks.hpp>
#include <tawara/io/detail/table/cells.hpp>
#include <tawara/io/detail/table/decimal_commas.hpp>
#include <tawara/io/detail/table/line_kinds.hpp>

namespace tawara::io::detail {

struct Layout {
  char separator = no_separator;
  Cells header{};              ///< empty if there is none
  Cells units{};               ///< from a row under the header
  std::size_t first_row = 0;   ///< index among the lines
  std::size_t header_row = 0;  ///< likewise
};

class LayoutFinder {
 public:
  /// `lines` holds no blank ones.
  LayoutFinder(std::span<const Line> lines, const TableOptions& options, const std::string& name,
               Purpose purpose)
      : lines_(lines), options_(options), name_(name), purpose_(purpose) {
    for (const std::string& column : options.expected_columns) expected_.push_back(name_key(column));
    if (purpose != Purpose::any && !options.column.empty()) expected_.push_back(name_key(options.column));
    for (std::size_t i = 0; i < lines.size(); ++i) {
      if (!comment_in(lines[i].text)) plain_.push_back(i);
    }
    for (const std::size_t i : plain_) {
      if (begins_with_number(lines[i].text)) body_.push_back(i);
    }
    if (4 * body_.size() < plain_.size() &&
        (plain_.empty() || body_.empty() || body_.back() != plain_.back())) {
      body_ = plain_;  // a table of text, in which a title may begin with a number
    }
  }

  Layout find() {
    if (plain_.empty()) return {.first_row = lines_.size()};
    if (!find_expected_header()) {
      layout_.separator = given_separator().value_or(guess_separator());
      find_first_row();
      if (layout_.header.empty()) find_commented_header();
      if (layout_.separator == ',' && !given_separator()) weigh_decimal_commas();
    }
    take_units_row();
    return layout_;
  }

 private:
  Cells cells(std::size_t line) const { return filled_cells(lines_[line].text, layout_.separator); }

  std::optional<char> given_separator() const {
    if (options_.separator == Separator::detect) return std::nullopt;
    return "?,;\t| "[static_cast<int>(options_.separator)];
  }

  std::size_t count_expected(const Cells& names) const {
    return std::ranges::count_if(names, [&](const std::string& name) {
      return is_usual_heading(name, purpose_) || std::ranges::count(expected_, name_key(name)) > 0;
    });
  }

  bool splits_the_body(char separator) const {
    Cells found;
    std::size_t lines = 0;
    for (const std::size_t i : body_) {
      split(lines_[i].text, separator, found);
      lines += found.size() > 1 && (separator != ' ' || count_numbers(found) > 0);
    }
    return 2 * lines > body_.size();
  }

  std::size_t count_words(char separator) const {
    std::size_t words = 0;
    for (const std::size_t i : body_) {
      const Cells found = filled_cells(lines_[i].text, separator);
      words += std::ranges::count_if(
          found, [](const std::string& cell) { return !cell.empty() && !is_number(cell); });
    }
    return words;
  }

  char guess_separator() const {
    // A tab that only indents, or follows a comma, is no separator.
    const bool commas = options_.decimal != DecimalMark::comma && splits_the_body(',');
    for (const char separator : {';', '|', '\t'}) {
      if (splits_the_body(separator) &&
          (separator != '\t' || !commas || count_words('\t') <= count_words(','))) {
        return separator;
      }
    }
    const bool spaces = splits_the_body(' ');
    if (commas && (!spaces || count_words(',') <= count_words(' '))) return ',';
    return spaces ? ' ' : no_separator;
  }

  /// The line and separator that give most of the expected names.
  bool find_expected_header() {
    std::vector<char> separators{guess_separator(), ';', '|', '\t', ',', no_separator, ' '};
    if (given_separator()) separators = {*given_separator()};
    std::size_t most = 0, numeric_rows = 0;
    bool above_numbers = has_numbers_in_body();
    for (const std::size_t i : plain_) {
      numeric_rows = begins_with_number(lines_[i].text) ? numeric_rows + 1 : 0;
      if (numeric_rows == 2) break;  // a later match would be the header of a second table
      above_numbers = above_numbers && numeric_rows == 0;
      for (const char separator : separators) {
        Cells names = filled_cells(lines_[i].text, separator);
        const std::size_t found = count_expected(names);
        // A title such as "Beats" loses to an equal match that stands nearer to the numbers.
        const bool better =
            found > most || (found == most && most > 0 && above_numbers && i > layout_.header_row);
        if (!better || count_numbers(names) > 0 || !suits_body(names, separator, separators.front()))
          continue;
        most = found;
        layout_ = {.separator = separator, .header = std::move(names), .first_row = i + 1, .header_row = i};
      }
    }
    if (most > 0 && layout_.header.size() == 1 && !given_separator()) settle_single_column();
    return most > 0;
  }

  bool has_numbers_in_body() const { return begins_with_number(lines_[body_.back()].text); }

  bool suits_body(const Cells& names, char separator, char likeliest) const {
    const std::size_t width = filled_cells(lines_[body_.back()].text, separator).size();
    // Spaces cut a title such as "Time of each beat" into more cells than the rows have.
    if (separator == ' ')
      return names.size() <= width && (separator == likeliest || (width > 1 && width == names.size()));
    if (separator == likeliest || !has_numbers_in_body()) return true;
    return names.size() == 1 ? separator == no_separator : width <= names.size();
  }

  /// Under a header of one name, "310,5" and "1 179" are each one number.
  void settle_single_column() {
    if (layout_.separator != ',' && layout_.separator != ' ') return;
    if (filled_cells(lines_[layout_.header_row].text, no_separator) == layout_.header)
      layout_.separator = no_separator;
  }

  void find_first_row() {
    const Cells model = cells(body_.back());
    auto first = std::ranges::find_if(plain_, [&](std::size_t i) { return is_row_like(cells(i), model); });
    if (first == plain_.end()) return find_header_of_text();
    if (is_numbered_header(cells(*first))) return set_header(*first);
    const std::size_t width = cells(*first).size();
    while (first != plain_.begin() && std::ranges::all_of(cells(first[-1]), means_missing)) --first;
    layout_.first_row = *first;
    for (auto above = first; above != plain_.begin();) {
      const Cells names = cells(*--above);
      const bool units =
          above != plain_.begin() && is_units_row(names) && cells(above[-1]).size() >= names.size();
      if (units || is_rule(lines_[*above].text)) continue;
      if (can_head(names, width)) {
        set_header(*above);
      } else if (count_numbers(names) > 0 && !names.front().ends_with('=') && names.size() == model.size()) {
        layout_.first_row = *above;  // a first row with a bad cell, to be reported
      }
      break;
    }
  }

  bool can_head(const Cells& names, std::size_t width) const {
    const bool wide_enough = layout_.separator == ' ' ? names.size() == width : names.size() >= width;
    const bool setting = !names.empty() && names.front().ends_with('=');  // as in "Range=  10 mV"
    return wide_enough && !setting && 2 * count_numbers(names) < names.size();
  }

  void find_header_of_text() {
    std::size_t width = 0;
    for (const std::size_t i : plain_) width = std::max(width, cells(i).size());
    set_header(*std::ranges::find_if(plain_, [&](std::size_t i) { return cells(i).size() == width; }));
  }

  void set_header(std::size_t line) {
    layout_.header = cells(line);
    layout_.header_row = line;
    layout_.first_row = line + 1;
  }

  /// NumPy and gnuplot write the header as a comment.
  void find_commented_header() {
    if (layout_.first_row == 0 || layout_.first_row >= lines_.size()) return;
    const auto comment = comment_in(lines_[layout_.first_row - 1].text);
    if (!comment) return;
    for (const char separator : {layout_.separator, ',', ' '}) {
      const Cells names = filled_cells(*comment, separator);
      if (names.size() != cells(layout_.first_row).size() || count_numbers(names) > 0) continue;
      if (count_expected(names) == 0 && (names.size() == 1 || separator == ' ')) continue;
      layout_.header = names;
      layout_.header_row = layout_.first_row - 1;
      return;
    }
  }

  /// Rows such as "310,5" are one column or two.
  void weigh_decimal_commas() {
    const bool two_names = layout_.header.size() > 1;
    if ((two_names && purpose_ != Purpose::samples) || options_.decimal == DecimalMark::point) return;
    std::vector<CommaParts> rows;
    const Line* example = nullptr;
    for (const std::size_t i : plain_) {
      if (i < layout_.first_row) continue;
      const std::string_view line = trim(lines_[i].text);
      if (!number_with_mark(line, ',') && !means_missing(line)) return;
      const std::size_t comma = std::min(line.find(','), line.size());
      rows.push_back({line.substr(0, comma), line.substr(std::min(comma + 1, line.size()))});
      if (comma < line.size()) example = &lines_[i];
    }
    if (example == nullptr || (two_names && !are_decimal_commas_despite_header(rows))) return;
    const auto above = std::ranges::lower_bound(plain_, layout_.first_row);
    const bool named =
        above != plain_.begin() && cells(above[-1]).size() == 1 && lines_[above[-1]].text.size() < 20;
    if (!are_decimal_commas(rows, named, purpose_)) {
      refuse(name_, ", line ", example->start.number, ": ", shown(example->text),
             " could be one number or two; give ", setting_name("decimal"), " comma or ",
             setting_name("separator"), " comma");
    }
    if (two_names || std::ranges::none_of(rows, has_telling_zero)) {
      note(options_, text(name_, ": took ", shown(example->text), " for one number with a decimal comma (",
                          setting_name("separator"), " comma overrides this)"));
    }
    layout_ = {};
    find_first_row();
    if (layout_.header.empty()) find_commented_header();
  }

  void take_units_row() {
    if (layout_.header.empty()) return;
    for (const std::size_t i : plain_) {
      if (i < layout_.first_row) continue;
      if (layout_.units.empty() && i != plain_.back() && is_units_row(cells(i))) {
        layout_.units = cells(i);
      } else if (!is_rule(lines_[i].text)) {
        return;
      }
      layout_.first_row = i + 1;
    }
  }

  std::span<const Line> lines_;
  const TableOptions& options_;
  const std::string& name_;
  Purpose purpose_;
  std::vector<std::string> expected_;
  std::vector<std::size_t> plain_;  ///< the lines that are no comments
  std::vector<std::size_t> body_;   ///< those that are most likely rows
  Layout layout_;
};

}  // namespace tawara::io::detail
