#pragma once

// Options that several commands share.

#include <string>

#include <tawara/io/options.hpp>
#include <tawara/study/files/record_options.hpp>

#include "command.hpp"

namespace tawara::cli {

/// Adds the required option --out.
Option add_out_option(const Command& command, std::string* folder);

/// Adds --separator, --decimal, --encoding and --skip-rows: enough for a command that reads no times.
void add_text_options(const Command& command, io::TableOptions* table);

/// Adds those, and --time-unit, --intervals, --column, --atrial-column, --beat-types and --rate.
void add_table_options(const Command& command, io::TableOptions* table);

/// Adds --from and --to, in seconds.
void add_range_options(const Command& command, study::Range* range);

/// Adds --annotator, the extension for io::read_annotations.
Option add_annotator_option(const Command& command, std::string* extension);

/// Adds RECORD, --lead, --annotator, --from, --to and the table flags; unless `beats_only`, also --egm,
/// --fwave-lead and --fwave-lowest. Returns RECORD, for the caller to make required or exclusive.
Option add_record_options(const Command& command, study::RecordOptions* options);

}  // namespace tawara::cli
