#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include <iostream>

#include "support/files.hpp"

int main(int argc, char** argv) {
  if (argc >= 2 && std::string_view(argv[1]) == "--test-suite=data" &&
      !std::filesystem::exists(support::data())) {
    std::cout << "skipped: no real data at " << support::data() << "; set TAWARA_DATA\n";
    return 77;
  }
  return doctest::Context(argc, argv).run();
}
