#pragma once

// The columns of a table of beats that say what each row is.

#include <algorithm>
#include <cstddef>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/annotation.hpp>
#include <tawara/io/detail/beat_labels.hpp>
#include <tawara/io/detail/remarks.hpp>
#include <tawara/io/detail/table/columns.hpp>

namespace tawara::io::detail {

struct RowType {
  bool beat = true;
  bool ectopic = false;
  bool gap = false;       ///< beats before the next one may be absent
  std::string label{};    ///< of a row that is no beat
  std::string unknown{};  ///< a label that was not understood
};

class TypeColumns {
 public:
  TypeColumns() = default;

  /// `rows` are the first ones. A column counts by its heading, or by holding only beat types.
  TypeColumns(const Columns& columns, const std::deque<Row>& rows, const TableOptions& options) {
    for (std::size_t i = 0; i < columns.names.size(); ++i) {
      const std::string key = name_key(columns.names[i]);
      std::size_t filled = 0, events = 0, known = 0, normal = 0, ventricular = 0;
      for (const Row& row : rows) {
        const auto symbol = symbol_of(row[i]);
        filled += !row[i].empty();
        known += symbol.has_value();
        events += !symbol && names_an_event(row[i]);
        ventricular += symbol == "V";
        normal += symbol == "N";
      }
      // Either the normal beats are marked too, or their cells are left empty.
      const bool holds_types =
          (normal > 0 && 10 * normal >= rows.size() && 10 * (known + events) >= 9 * filled) ||
          (ventricular > 0 && 2 * filled < rows.size() && 2 * ventricular > filled);
      if (is_among(key, " sub subtype ")) subtype_ = i;
      if (key == "flag" || (!columns.has_header && i == 4 && columns.names.size() == 5 && normal == 0)) {
        found_.push_back({i, Kind::flags});
      } else if (asks_if_ectopic(key)) {
        found_.push_back({i, Kind::yes_or_no});
      } else if (names_types(key) && known == 0 && filled >= 5) {
        warn(options,
             text(columns.file, ": column ", shown(columns.names[i]),
                  " holds no beat types that are known here (N, V and so on), so every row counts as "
                  "a conducted beat"));
      } else if (names_types(key) || holds_types) {
        const auto holds = [&](const char* label) {
          return std::ranges::any_of(rows, [&](const Row& row) { return row[i] == label; });
        };
        found_.push_back({i, holds("n") && !holds("N") ? Kind::lower_case_types : Kind::types, normal > 0});
      } else if (ventricular > 0) {
        warn(options, text(columns.file, ": column ", shown(columns.names[i]),
                           " seems to mark ventricular beats, "
                           "but is not used; if it holds beat types, head it 'type'"));
      }
    }
  }

  bool uses(std::size_t column) const { return std::ranges::count(found_, column, &Found::column) > 0; }

  RowType type_of(const Columns& columns, const Row& row) const {
    RowType type;
    for (const auto& [column, kind, marks_every_beat] : found_) {
      const std::string& cell = row[column];
      if (kind == Kind::flags) {
        read_flags(columns, row, column, type);
      } else if (kind == Kind::yes_or_no) {
        const std::string word = lower(cell);
        const bool yes = is_among(word, " true t yes y x * + ja wahr ") || columns.numbers.read(cell) == 1.0;
        const bool no = is_among(word, " false f no n nein falsch ") || columns.numbers.read(cell) == 0.0;
        type.ectopic |= yes;
        if (!yes && !no && !take_label(cell, row, type) && !means_missing(cell))
          columns.fail(row, column, shown(cell) + " is neither 0 nor 1");
      } else if (marks_every_beat && !symbol_of(cell) && names_an_event(cell)) {
        type.beat = false;
        type.label = cell;
      } else {
        const bool raise = kind == Kind::lower_case_types && is_among(cell, " s p l r ");
        if (!take_label(raise ? std::string(1, static_cast<char>(cell[0] - 32)) : cell, row, type) &&
            !means_missing(cell))
          type.unknown = cell;
      }
    }
    return type;
  }

 private:
  enum class Kind { flags, yes_or_no, types, lower_case_types };
  struct Found {
    std::size_t column;
    Kind kind;
    bool marks_every_beat = false;
  };

  static bool asks_if_ectopic(std::string key) {
    std::erase(key, '_');
    if (key.starts_with("is")) key.erase(0, 2);
    if (key.ends_with("cs") || key.ends_with("ts")) key.pop_back();
    if (key.ends_with("beat") || key.ends_with("flag")) key.resize(key.size() - 4);
    if (key.ends_with("ectopic") && key.starts_with("vent")) return true;
    return is_among(key, " ectopic ectopy pvc vpc pvb vpb ves veb ventricular extrasystole paced ");
  }

  static bool names_types(std::string key) {
    std::erase(key, '_');
    if (key.ends_with('s') && !key.ends_with("class")) key.pop_back();
    return std::ranges::any_of(words_of("beat qrs annotation ann aami event"), [&](std::string_view prefix) {
      return is_among(key.substr(key.starts_with(prefix) ? prefix.size() : 0),
                      " type typ label symbol class classification category code kind origin morphology "
                      "annotation ann aami ");
    });
  }

  bool take_label(const std::string& label, const Row& row, RowType& type) const {
    const auto symbol = symbol_of(label);
    if (!symbol) return false;
    const Annotation annotation{.symbol = *symbol,
                                .subtype = subtype_ ? to_number<int>(row[*subtype_]).value_or(0) : 0};
    type.ectopic |= annotation.is_ventricular();
    type.gap |= annotation.interrupts_beats();
    type.beat &= annotation.is_beat();
    if (!annotation.is_beat()) type.label = label;
    return true;
  }

  void read_flags(const Columns& columns, const Row& row, std::size_t column, RowType& type) const {
    if (means_missing(row[column]) || take_label(row[column], row, type)) return;
    for (const std::string_view word : words_of(row[column], " ,;|+/&")) {
      const std::string key = name_key(word);
      if (key != "ectopic" && key != "after_gap")
        columns.fail(row, column, shown(word) + " is neither 'ectopic' nor 'after_gap'");
      (key == "ectopic" ? type.ectopic : type.gap) = true;
    }
  }

  std::vector<Found> found_;
  std::optional<std::size_t> subtype_;
};

}  // namespace tawara::io::detail
