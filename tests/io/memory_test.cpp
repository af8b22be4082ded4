#include <cmath>
#include <memory>
#include <vector>

#include <tawara/io/beats.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/io/table.hpp>

#include "support/test.hpp"

namespace io_memory {

using namespace tawara;

TEST_CASE("inputs in memory are read by their names") {
  io::MemoryInputs inputs;
  inputs.tables["beats"] = "time_s\n0.5\n1.25\n2\n";
  inputs.recordings["ecg"] = {{"II", "mV", 500, 0, {1, 2, INFINITY, 4}}, {"Resp", "", 100, 0, {7, 8}}};
  const io::TableOptions options{.memory = std::make_shared<io::MemoryInputs>(inputs)};
  CHECK(io::read_times("beats", options) == std::vector<double>{500, 1250, 2000});
  CHECK(io::read_table("beats", options).rows() == 3);
  CHECK_THROWS_AS(io::read_times("others", options), InputError);

  const io::Recording recording = io::open_recording("ecg", options);
  CHECK(recording.duration_ms() == 20);
  const Signal part = recording.read(recording.find_channel("ii"), {2, 100});
  REQUIRE(part.samples.size() == 3);
  CHECK(part.start_ms == 2);
  CHECK(part.samples[0] == 2);
  CHECK(std::isnan(part.samples[1]));
}

}  // namespace io_memory
