#pragma once

#include <tawara/study/egm/windows.hpp>

#include "inputs.hpp"

namespace tawara::cli {

/// Adds all but the record and the window's length, and returns --egm.
inline Option add_egm_source_options(const Command& command, study::EgmSource* source) {
  const Option channels = command
                              .option("--egm", &source->egm,
                                      "Channels by name or number, with commas between; 'auto' for the most "
                                      "organised; 'all' for every intracardiac one")
                              .value_name("CHANNEL");
  command.advanced()
      .option("--step", &source->windows.step_ms,
              "From one window's start to the next; 0 for the window's length")
      .value_name("MS");
  command.advanced()
      .option("--flat-below", &source->windows.flat_below_mv,
              "A window with a smaller peak-to-peak voltage is flat")
      .value_name("MV");
  add_range_options(command, &source->range);
  add_table_options(command, &source->table);
  return channels;
}

}  // namespace tawara::cli
