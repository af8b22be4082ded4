// The archive's `tawara` on x86-64: it hands over to the build that suits this processor.
// The builds are separate programs because a linker would mix their inline functions.

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <filesystem>
#include <system_error>

#include <unistd.h>

#include "fastest_build.hpp"

int main(int /*argc*/, char** argv) {
  try {
    const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe");
    const std::filesystem::path build =
        (self.parent_path() / "../libexec/tawara" / fastest_build() / "tawara").lexically_normal();
    // A cohort's scripts must name the launcher, so that each node chooses for itself.
    if (setenv("TAWARA_LAUNCHER", self.c_str(), 1) == 0) execv(build.c_str(), argv);
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), "cannot run " + build.string());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "tawara: %s; unpack the whole archive, and link to its bin/tawara\n", error.what());
    return 1;
  }
}
