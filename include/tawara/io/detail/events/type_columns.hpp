#pragma once

// The columns of a table of beats that say what each row is.

#include <algorithm>
#include <cstddef>
#include <deque>
#include <map>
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
  bool not_af = false;
  bool gap = false;                   ///< beats before the next one may be absent
  bool poor = false;                  ///< the signal is poor at this row
  std::optional<bool> starts_poor{};  ///< whether such a stretch starts or ends here
  std::string label{};                ///< its beat type
  std::string unknown{};              ///< a label that was not understood
  std::string rhythm{};
};

class TypeColumns {
 public:
  TypeColumns() = default;

  /// `rows` are the first ones. A column counts by its heading, or by holding only beat types.
  TypeColumns(const Columns& columns, const std::deque<Row>& rows, const TableOptions& options) {
    for (std::size_t i = 0; i < columns.names.size(); ++i) {
      const std::string key = name_key(columns.names[i]);
      std::size_t filled = 0, known = 0;
      std::map<std::string, std::size_t> count;
      for (const Row& row : rows) {
        const auto symbol = symbol_of(row[i]);
        filled += !means_missing(row[i]);
        known += symbol || names_an_event(row[i]);
        ++count[symbol.value_or("")];
      }
      // Either the conducted beats are marked too, or their cells are left empty.
      const bool every_beat =
          10 * count["N"] >= rows.size() || 10 * (count["S"] + count["A"]) > 6 * rows.size();
      const bool holds_types = (count["N"] > 0 && every_beat && 10 * known >= 9 * filled) ||
                               (2 * filled < rows.size() && 2 * count["V"] > filled);
      if (is_among(key, " sub subtype ")) subtype_ = i;
      if (key == "flag" || (!columns.has_header && i == 4 && columns.names.size() == 5 && count["N"] == 0)) {
        found_.push_back({i, Kind::flags});
      } else if (has_word_among(key, " rhythm ")) {
        found_.push_back({i, Kind::rhythm});
      } else if (has_word_among(key, " bad poor noisy blocker ")) {
        found_.push_back({i, Kind::poor});
      } else if (asks_if_ectopic(key)) {
        found_.push_back({i, Kind::yes_or_no});
      } else if (names_types(key) || holds_types) {
        found_.push_back({i, Kind::types, every_beat,
                          options.beat_types.empty() ? plain_codes(rows, i) : options.beat_types});
        if (has(found_.back().codes, ',') && is_digit(found_.back().codes[0]))
          note(options, columns.file + ": took the beat types " + found_.back().codes);
      } else if (count["V"] > 0) {
        warn(
            options,
            text(
                columns.file, ": column ", shown(columns.names[i]),
                " seems to mark ventricular beats, but is not used; if it holds beat types, head it 'type'"));
      }
    }
  }

  bool uses(std::size_t column) const { return std::ranges::count(found_, column, &Found::column) > 0; }

  RowType type_of(const Columns& columns, const Row& row) const {
    RowType type;
    for (const auto& [column, kind, marks_every_beat, codes] : found_) {
      const std::string cell = decoded(row[column], codes), word = lower(cell);
      const bool yes = is_among(word, " true t yes y x * + ja wahr 1 1.0 1,0 ");
      if (kind == Kind::flags) {
        read_flags(columns, row, column, type);
      } else if (kind == Kind::rhythm) {
        if (!means_missing(cell)) type.rhythm = cell.substr(cell.starts_with('('));
        type.poor |= is_among(name_key(cell), " noise unreadable ");
      } else if (kind == Kind::poor) {
        type.poor |= yes;
        if (word.starts_with("start") || word.starts_with("end")) type.starts_poor = word[0] == 's';
      } else if (kind == Kind::yes_or_no) {
        const double number = columns.numbers.read(cell).value_or(missing);
        const bool no = is_among(word, " false f no n nein falsch ") || number == 0;
        type.ectopic |= yes || number == 1;
        if (!yes && number != 1 && !no && !take_label(cell, row, type) && !means_missing(cell))
          columns.fail(row, column, shown(cell) + " is neither 0 nor 1");
      } else if (take_label(cell, row, type)) {
        continue;
      } else if (marks_every_beat && (means_missing(cell) || names_an_event(cell))) {
        type.beat = false;
        type.label = cell.empty() ? "no type" : cell;
      } else if (!means_missing(cell)) {
        if (is_number(cell))
          columns.fail(row, column,
                       text("the beat type ", shown(cell), " is a code; map the codes with ",
                            setting_name("beat_types"), ", as in 0=N,1=V,2=S"));
        type.unknown = cell;
      }
    }
    // Amid poor signal, a row without a type is a mark even where few rows have one.
    const bool typed = std::ranges::count(found_, Kind::types, &Found::kind) > 0;
    if (typed && type.label.empty() && (type.poor || type.starts_poor)) type.beat = false;
    return type;
  }

 private:
  enum class Kind { flags, rhythm, poor, yes_or_no, types };
  struct Found {
    std::size_t column;
    Kind kind;
    bool marks_every_beat = false;
    std::string codes{};
  };

  /// Numbers are plain if the others stand mostly alone amid 0, or amid WFDB's 1. Letters may all be small.
  static std::string plain_codes(const std::deque<Row>& rows, std::size_t column) {
    const auto count = [&](const char* code) {
      return std::ranges::count(rows, code, [&](const Row& row) { return row[column]; });
    };
    if (count("n") > 0 && count("N") == 0) return "s=S,p=/,l=L,r=R";
    std::ptrdiff_t changes = 0;
    for (std::size_t i = 1; i < rows.size(); ++i) changes += rows[i][column] != rows[i - 1][column];
    const std::ptrdiff_t zeros = count("0") + count("0.0"),
                         others = std::ssize(rows) - std::max(zeros, count("1"));
    if (changes == 0 && !rows.empty() && is_number(rows[0][column])) return rows[0][column] + "=N";
    return others > changes || 2 * others >= std::ssize(rows) ? ""
           : zeros > count("1")                               ? "0=N,1=V"
                                                              : "1=N,5=V,8=A";
  }

  static std::string decoded(const std::string& cell, std::string_view codes) {
    for (const std::string_view pair : words_of(codes, ",")) {
      const auto sides = words_of(pair, "= ");
      require_setting(sides.size() == 2, setting_name("beat_types"), " must read like 0=N,1=V, not ", codes);
      if (sides[0] == cell || to_number<double>(cell).value_or(missing) == to_number<double>(sides[0]))
        return std::string(sides[1]);
    }
    return cell;
  }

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
                      "annotation annot ann aami ");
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
    type.label = label;
    return true;
  }

  void read_flags(const Columns& columns, const Row& row, std::size_t column, RowType& type) const {
    if (means_missing(row[column]) || take_label(row[column], row, type)) return;
    for (const std::string_view word : words_of(row[column], " ,;|+/&")) {
      const std::string key = name_key(word);
      if (!is_among(key, " ectopic after_gap not_af "))
        columns.fail(row, column, shown(word) + " is none of 'ectopic', 'after_gap' and 'not_af'");
      (key == "ectopic" ? type.ectopic : key == "not_af" ? type.not_af : type.gap) = true;
    }
  }

  std::vector<Found> found_;
  std::optional<std::size_t> subtype_;
};

}  // namespace tawara::io::detail
