#include "inputs.hpp"

#include <tawara/study/words.hpp>

#include "terminal.hpp"

namespace tawara::cli {
namespace {

Command table_option_group(const Command& command) { return command.advanced("Tables that are ambiguous"); }

}  // namespace

Option add_out_option(const Command& command, std::string* folder) {
  return command.option("--out", folder, "Folder for the results; it is created if need be")
      .value_name("DIR")
      .required();
}

void add_text_options(const Command& command, io::TableOptions* table) {
  const Command group = table_option_group(command);
  *table = terminal().attach(*table);
  table->memory = host().memory;
  group.choice("--separator", &table->separator, study::separator_words, "What stands between cells");
  group.choice("--decimal", &table->decimal, study::decimal_words, "The decimal mark");
  group
      .option("--encoding", &table->encoding,
              "Of text without a byte-order mark, as iconv names it; else UTF-8")
      .value_name("NAME");
  group.option("--skip-rows", &table->skip_rows, "Lines to pass over at the top");
}

void add_table_options(const Command& command, io::TableOptions* table) {
  add_text_options(command, table);
  const Command group = table_option_group(command);
  group.choice("--time-unit", &table->time_unit, study::time_unit_words,
               "Unit of times or intervals; samples needs --rate");
  group.flag("--intervals", &table->intervals, "The table holds intervals between beats, not times");
  group
      .option("--column", &table->column,
              "The column of times or intervals by name or number, or its MATLAB variable")
      .value_name("COLUMN");
  group.option("--atrial-column", &table->atrial_column, "The same for atrial activations")
      .value_name("COLUMN");
  group.option("--beat-types", &table->beat_types, "What the codes of beat types stand for, as in 0=N,1=V")
      .value_name("CODES");
  group.option("--rate", &table->rate_hz, "Sampling rate of a table of samples or of sample numbers")
      .value_name("HZ")
      .above_zero("Hz");
}

void add_range_options(const Command& command, study::Range* range) {
  command
      .option("--from", &range->from_s,
              "Start here, in seconds from the start of a recording, or on a table's own clock")
      .value_name("S");
  command.option("--to", &range->to_s, "Stop just before this time, in seconds").value_name("S");
}

Option add_annotator_option(const Command& command, std::string* extension) {
  return command
      .option(
          "--annotator", extension,
          "Take the beats from the record's annotation file with this extension, such as atr, qrs or ann; "
          "edf means the annotations within an EDF+ or BDF+ file")
      .value_name("EXT");
}

Option add_record_options(const Command& command, study::RecordOptions* options) {
  const Option record = command
                            .option("record", &options->record,
                                    "A WFDB record, an EDF, BDF, ISHNE or MATLAB file, or a table of samples")
                            .value_name("RECORD");
  command
      .option("--lead", &options->leads,
              "ECG leads by name or number, separated by commas; by default the best three")
      .value_name("LEADS")
      .needs(record);
  add_annotator_option(command, &options->annotator).needs(record);
  if (!options->beats_only) {
    command
        .option("--egm", &options->egm,
                "The atrial electrogram by name or number, or auto for the most organised")
        .value_name("CHANNEL")
        .needs(record);
    command.advanced("F-waves")
        .option("--fwave-lead", &options->fwave_lead,
                "The lead for f-waves; by default that of the best quality")
        .value_name("LEAD")
        .needs(record);
    command.advanced("F-waves")
        .option("--fwave-lowest", &options->lowest_fwave_hz,
                "The lowest f-wave frequency; what is slower is filtered out")
        .value_name("HZ")
        .needs(record);
  }
  add_range_options(command, &options->range);
  add_table_options(command, &options->table);
  return record;
}

}  // namespace tawara::cli
