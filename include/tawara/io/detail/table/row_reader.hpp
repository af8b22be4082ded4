#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <istream>
#include <string>
#include <utility>
#include <vector>

#include <tawara/io/detail/table/columns.hpp>
#include <tawara/io/detail/table/layout.hpp>
#include <tawara/io/detail/table/listing.hpp>
#include <tawara/io/detail/table/preamble.hpp>

namespace tawara::io::detail {

inline constexpr std::size_t most_columns = 4096;

/// Yields a table's rows one by one.
class RowReader {
 public:
  /// A live reader settles the layout at the first row, so that it never waits for a second.
  RowReader(std::istream& stream, const std::string& name, const TableOptions& options,
            Purpose purpose = Purpose::any, bool live = false)
      : lines_(stream, name, options.encoding), on_note_(options.on_note), purpose_(purpose) {
    TableOptions settled = options;
    look_ahead(settled, live);
    const bool undecodable = std::ranges::any_of(ahead_, &Line::undecodable);
    if (purpose != Purpose::any) preamble_ = PreambleReader::take(ahead_);
    if (preamble_.channels.size() > 1 && settled.decimal == DecimalMark::detect)
      settled.decimal = DecimalMark::point;  // for the layout alone: "9,6" is then two cells
    const auto listing = purpose == Purpose::events ? find_listing() : std::nullopt;
    if (listing) preamble_.format = "rdann listing";
    is_listing_ = listing.has_value();
    const Layout layout = listing ? *listing : LayoutFinder(ahead_, settled, name, purpose).find();
    separator_ = layout.separator;
    next_ahead_ = layout.first_row;
    columns_ = {.file = name,
                .has_header = !layout.header.empty(),
                .numbers = {options.decimal, separator_},
                .encoding = lines_.encoding()};
    if (next_ahead_ < ahead_.size()) columns_.first_line = ahead_[next_ahead_].start.number;
    may_have_sections_ = purpose != Purpose::any && next_ahead_ < ahead_.size() &&
                         !is_section_heading(ahead_[next_ahead_].text);
    header_ = layout.header;
    name_columns(layout);
    if (purpose != Purpose::any && next_ahead_ < ahead_.size()) find_rate_column();
    if (undecodable) require_decoded_names();
    note_skipped_numbers(layout, options);
  }

  const Columns& columns() const { return columns_; }
  const Preamble& preamble() const { return preamble_; }
  /// How many empty lines stood between rows so far.
  std::size_t inner_blanks() const { return inner_blanks_; }

  bool next(Row& row) {
    row.section_line = 0;
    for (bool wanted = false; !wanted;) {
      if (next_ahead_ < ahead_.size()) {
        line_ = ahead_[next_ahead_++];
      } else if (!next_line(line_)) {
        return false;
      }
      if (may_have_sections_ && row.section_line == 0 && is_section_heading(line_.text))
        row.section_line = line_.start.number;
      if (row.section_line > 0 && !begins_with_number(line_.text)) continue;
      split_row(row.cells);
      while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
      const bool comment = comment_in(line_.text).has_value();
      if (comment) note_commented_row(row);
      // The header stands again where files were joined end to end.
      wanted = !comment && !(columns_.has_header && row.cells == header_);
    }
    row.start = line_.start;
    row.undecodable = line_.undecodable;
    row.unfinished = line_.unfinished;
    // Words beside samples are an event's name.
    if (const std::size_t width = columns_.names.size();
        purpose_ == Purpose::samples && row.cells.size() > width &&
        std::ranges::any_of(row.cells[width], is_letter) && !is_number(row.cells[width]))
      row.cells.resize(width);
    // Another section may have other columns, and is then not read.
    if (row.cells.size() > columns_.names.size() && row.section_line == 0) {
      refuse(columns_.place(row), ": ", row.cells.size(), " cells, but the table has ", columns_.names.size(),
             " column(s); check the header, or see ", setting_name("separator"), " and ",
             setting_name("decimal"));
    }
    for (const std::string& cell : row.cells) columns_.numbers.learn(cell);
    return true;
  }

  void seek(const LinePosition& position) {
    next_ahead_ = ahead_.size();
    lines_.seek(position);
  }

 private:
  std::optional<Layout> find_listing() const {
    const auto first = std::ranges::find_if(ahead_, begins_like_row);
    const auto cells = first != ahead_.end() ? listing_cells(first->text) : std::nullopt;
    // Other tables may have such rows too, under a header of their own.
    const bool own_header = first != ahead_.begin() && !comment_in(first[-1].text) &&
                            name_key(first[-1].text).find("type_sub_chan") == std::string::npos;
    if (!cells || own_header) return std::nullopt;
    return Layout{.separator = ' ',
                  .header = listing_header(*cells),
                  .first_row = static_cast<std::size_t>(first - ahead_.begin())};
  }

  static bool begins_like_row(const Line& line) {
    const std::string_view words = trim(line.text);
    return begins_with_number(
        words.substr(words.starts_with('[') && !has(words.substr(0, words.find(' ')), ']')));
  }

  void split_row(Cells& cells) const {
    if (!is_listing_ || comment_in(line_.text)) return split(line_.text, separator_, cells);
    auto found = listing_cells(line_.text);
    if (!found && name_key(line_.text).find("type_sub_chan") == std::string::npos)
      refuse(columns_.file, ", line ", line_.start.number, ": ", shown(line_.text),
             " is no row of rdann's listing");
    cells = std::move(found).value_or(header_);
  }

  /// The next line that is not blank, with those that a quoted cell spans.
  bool next_line(Line& line) {
    std::size_t blanks = 0;
    for (;; ++blanks) {
      if (!lines_.next(line)) return false;
      if (const std::size_t at = purpose_ == Purpose::any ? line.text.npos : find_remark(line.text);
          at != line.text.npos && begins_with_number(std::string_view(line.text).substr(0, at)))
        line.text.resize(at);
      if (purpose_ == Purpose::events && begins_with_number(line.text) && !listing_cells(line.text))
        quote_bare_mark(line.text);
      if (!is_blank(line.text) || ends_within_quotes(line.text, false)) break;
    }
    if (within_numbers_) inner_blanks_ += blanks;
    within_numbers_ = within_numbers_ || begins_with_number(line.text);
    Line more;
    for (bool open =
             !comment_in(line.text) && ends_within_quotes(line.text, false) && !listing_cells(line.text);
         open;) {
      if (line.text.size() > longest_line || !lines_.next(more)) {
        refuse(lines_.name(), ", line ", line.start.number, ": a quotation mark is never closed");
      }
      open = ends_within_quotes(more.text, true);
      line.text += '\n' + more.text;
      line.undecodable |= more.undecodable;
    }
    return true;
  }

  void look_ahead(TableOptions& options, bool live) {
    constexpr std::size_t most_lines = 2000, enough_rows = 100, enough_bytes = 1 << 18;
    Line line;
    for (std::size_t i = 0; i < options.skip_rows && lines_.next(line);) ++i;
    for (std::size_t rows = 0, bytes = 0; ahead_.size() < most_lines && next_line(line);) {
      if (ahead_.empty() && take_excel_hint(line.text, options)) continue;
      ahead_.push_back(line);
      bytes += line.text.size();
      if (!comment_in(line.text) && begins_like_row(line)) ++rows;
      if (rows >= enough_rows || bytes > enough_bytes || (live && rows > 0 && is_surely_row(line.text)))
        break;
    }
  }

  /// As against a title such as "24 hour Holter".
  bool is_surely_row(std::string_view line) const {
    const auto words = words_of(line);
    return begins_with_number(line) && (ahead_.size() > 1 || words.size() < 2 ||
                                        line.find_first_of(",;|\t") != line.npos || is_number(words[1]));
  }

  /// A row whose first cell begins like a comment would otherwise be lost without a word.
  void note_commented_row(const Row& row) {
    if (!on_note_ || row.cells.size() < 2 || row.cells.size() != columns_.names.size()) return;
    std::exchange(on_note_, nullptr)(text(columns_.file, ", line ", line_.start.number, ": passed over ",
                                          shown(line_.text), " as a comment"));
  }

  /// Excel takes a first line "sep=;" as the separator.
  static bool take_excel_hint(std::string_view line, TableOptions& options) {
    if (line.starts_with('"') && line.ends_with('"') && line.size() > 1)
      line = line.substr(1, line.size() - 2);
    if (line.size() != 5 || lower(line.substr(0, 4)) != "sep=") return false;
    const std::size_t known = std::string_view(",;\t| ").find(line[4]);
    if (known != line.npos && options.separator == Separator::detect)
      options.separator = static_cast<Separator>(known + 1);
    return true;
  }

  void name_columns(const Layout& layout) {
    std::size_t width = layout.header.size();
    for (std::size_t i = layout.first_row; i < ahead_.size(); ++i) {
      if (may_have_sections_ && is_section_heading(ahead_[i].text)) break;
      if (comment_in(ahead_[i].text) || is_listing_) continue;
      const Cells cells = filled_cells(ahead_[i].text, separator_);
      if (!columns_.has_header) width = std::max(width, cells.size());
      for (const std::string& cell : cells) columns_.numbers.learn(cell);
    }
    if (width > most_columns) {
      refuse(columns_.file, ": ", width, " columns, but the limit is ", most_columns,
             "; values must run down the rows");
    }
    for (std::size_t i = 0; i < width; ++i) {
      std::string name = columns_.has_header ? layout.header[i] : std::to_string(i + 1);
      const std::string unit = i < layout.units.size() ? layout.units[i] : "";
      if (is_unit(unit) && !name_key(name).ends_with("_" + name_key(unit))) {
        name += has("([", unit[0]) ? " " + unit : " (" + unit + ")";
      }
      columns_.names.push_back(std::move(name));
    }
  }

  /// A column may repeat what a line above the table could state.
  void find_rate_column() {
    const Cells first = filled_cells(ahead_[next_ahead_].text, separator_);
    for (std::size_t i = 0; i < std::min(first.size(), header_.size()); ++i) {
      const auto rate_hz = rate_in({name_key(header_[i]), first[i]}, "");
      if (rate_hz >= 20 && unit_in(header_[i]) == TimeUnit::detect && preamble_.add_rate(rate_hz))
        preamble_.rate_column = i;
    }
  }

  /// Titles and comments may lose letters, but names and units may not.
  void require_decoded_names() const {
    std::vector<std::string> names = columns_.names;
    for (const auto& channel : preamble_.channels) names.insert(names.end(), {channel.name, channel.unit});
    if (const auto garbled = std::ranges::find_if(names, is_garbled); garbled != names.end())
      refuse(columns_.file, ": the heading ", encoding_complaint(*garbled, columns_.encoding));
  }

  /// A title may begin with a number, but so may a damaged row.
  void note_skipped_numbers(const Layout& layout, const TableOptions& options) const {
    for (std::size_t i = 0; i < layout.first_row && options.on_note; ++i) {
      if (!begins_with_number(ahead_[i].text) || (columns_.has_header && i == layout.header_row)) continue;
      options.on_note(text(columns_.file, ", line ", ahead_[i].start.number, ": took ", shown(ahead_[i].text),
                           " for a title"));
    }
  }

  LineReader lines_;
  std::function<void(const std::string&)> on_note_;
  Purpose purpose_;
  Preamble preamble_;
  bool is_listing_ = false;
  bool may_have_sections_ = false;
  std::vector<Line> ahead_;
  std::size_t next_ahead_ = 0;
  Line line_;
  char separator_ = no_separator;
  Cells header_;
  Columns columns_;
  bool within_numbers_ = false;
  std::size_t inner_blanks_ = 0;
};

}  // namespace tawara::io::detail
