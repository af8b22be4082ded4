// Remakes the built-in emulators, and prints how well they fit.
//
//   learn_emulators include/tawara/avnode/refined/built_in_emulators.inc [EFFORT]

#include <cstdio>
#include <sstream>
#include <string>

#include <tawara/avnode/refined/emulators.hpp>
#include <tawara/io/output.hpp>

using namespace tawara;

namespace {

std::string as_literals(const std::string& key, const smc::Emulator& emulator) {
  constexpr std::size_t longest_part = 16'000;
  const smc::EmulatorFit& fit = emulator.fit();
  std::printf("%s: %.4f nats an example, 95%% intervals cover %.1f%%, ranks within %.4f of uniform\n",
              key.c_str(), fit.log_density, 100 * fit.coverage, fit.rank_distance);
  std::ostringstream saved;
  smc::save_emulator(emulator, saved);
  const std::string text = saved.str();
  std::string literals;
  for (std::size_t first = 0, last = 0; first < text.size(); first = last) {
    last = text.rfind('\n', first + longest_part) + 1;
    literals += "{\"" + key + "\", R\"(" + text.substr(first, last - first) + ")\"},\n";
  }
  return literals;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw SettingError("usage: learn_emulators FILE [EFFORT]");
  avnode::Settings settings;
  settings.refined.training = argc > 2 ? std::stod(argv[2]) : 4;
  std::string file =
      "// Written by benchmarks/learn_emulators.cpp; docs/reference/av-node.md gives the command.\n";
  for (const bool measured_atria : {false, true}) {
    const avnode::EmulatedHeart heart{.measured_atria = measured_atria};
    const avnode::Emulators learnt = avnode::learn_emulators(heart, settings);
    const std::string key = avnode::emulator_key(heart, {});
    file += as_literals(key + "-timing", learnt.timing);
    file += as_literals(key + "-properties", learnt.properties);
  }
  io::write_file(argv[1], file);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
