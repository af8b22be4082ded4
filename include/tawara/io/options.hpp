#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <tawara/io/memory_inputs.hpp>

namespace tawara::io {

/// What parts the cells of a row; with `none`, each line is one cell.
enum class Separator { detect, comma, semicolon, tab, bar, space, none };
/// What stands before the fraction of a number.
enum class DecimalMark { detect, point, comma };
/// The unit of times or intervals; `samples` needs a rate.
enum class TimeUnit { detect, milliseconds, seconds, samples, minutes, hours, microseconds, nanoseconds };

/// Settles what a table leaves open. Error messages name the member that would help.
struct TableOptions {
  Separator separator = Separator::detect;
  DecimalMark decimal = DecimalMark::detect;
  std::string encoding{};     ///< as iconv names it; UTF-8 if empty. A byte-order mark overrides it.
  std::size_t skip_rows = 0;  ///< lines to pass over at the top

  TimeUnit time_unit = TimeUnit::detect;
  bool intervals = false;  ///< the values are intervals between beats, not times
  std::string column{};    ///< name, or number from 1, of the column or MATLAB variable of times or intervals
  std::optional<double> rate_hz{};  ///< of a table of samples, or of times given as sample numbers

  /// Names that the header is likely to hold. They tell it from title rows, above all in a table of text.
  std::vector<std::string> expected_columns{};
  /// Is called with each thing that a reader inferred and a user should know, such as a unit.
  std::function<void(const std::string&)> on_note{};
  /// Is called with each reason to doubt what was read, such as a file cut short. Without it, `on_note` does.
  std::function<void(const std::string&)> on_warning{};

  std::string atrial_column{};  ///< as `column`, for atrial activations alone
  bool needs_origin = false;    ///< the times will be paired with others, so intervals draw a warning
  std::string beat_types{};     ///< what the codes in a column of beat types stand for, as in "0=N,1=V"

  std::shared_ptr<const MemoryInputs> memory{};  ///< where a name is looked for first
};

}  // namespace tawara::io
