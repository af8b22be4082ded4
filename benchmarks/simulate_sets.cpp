// Prints the CPU seconds of a minute of many hearts on one thread: SIMD, and then scalar.
//
//   simulate_sets PARAMETERS.csv

#include <ctime>
#include <iostream>
#include <span>
#include <vector>

#include <tawara/study/files/avnode_tables.hpp>
#include <tawara/study/simulate_sets.hpp>

int main(int argc, char** argv) try {
  if (argc != 2) throw tawara::InputError("usage: simulate_sets PARAMETERS.csv");
  std::vector<tawara::study::ParameterSet> sets;
  for (const auto& row : tawara::study::read_parameters(argv[1], {})) sets.push_back({row});
  const std::clock_t start = std::clock();
  auto results = tawara::study::simulate_sets(sets, {.duration_s = 60, .threads = 1});
  const std::clock_t simd = std::clock() - start;
  results = tawara::study::simulate_sets(sets, {.duration_s = 60, .keep_atrial = true});
  const std::clock_t between = std::clock();
  std::size_t beats = 0;
  for (std::size_t i = 0; i < sets.size(); ++i)
    beats += tawara::avnode::simulate(std::span(&sets[i].parameters, 1), results[i].atrial_ms).size();
  std::cout << static_cast<double>(simd) / CLOCKS_PER_SEC << ' '
            << static_cast<double>(std::clock() - between) / CLOCKS_PER_SEC << ' ' << beats << '\n';
} catch (const tawara::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
