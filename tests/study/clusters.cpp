// What a run must heed on a machine that it shares.

#include <filesystem>
#include <limits>
#include <optional>
#include <string>

#include <tawara/study/available_memory.hpp>
#include <tawara/study/files/detail/folder_lock.hpp>

#include "support/files.hpp"
#include "support/test.hpp"

namespace study_clusters {

using namespace tawara;

TEST_CASE("the memory limit of a Slurm job is found under both versions of control groups") {
  const support::Scratch root;
  const auto put = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    io::write_file(root.path() / name, text);
  };
  const auto limit = [&](const std::string& membership) {
    put("cgroup", membership);
    return study::detail::control_group_limit((root.path() / "cgroup").string(), root.path().string());
  };
  put("memory/memory.limit_in_bytes", "9223372036854771712\n");
  put("memory/slurm/uid_7/job_9/memory.limit_in_bytes", "2000000\n");
  put("memory/slurm/uid_7/job_9/step_0/memory.limit_in_bytes", "9223372036854771712\n");
  put("job_9/memory.max", "3000000\n");
  put("job_9/step_0/memory.max", "max\n");
  CHECK(limit("5:cpu,cpuacct:/\n4:memory:/slurm/uid_7/job_9/step_0\n0::/\n") == 2'000'000);
  CHECK(limit("0::/job_9/step_0\n") == 3'000'000);
  CHECK(limit("5:cpuset:/slurm/uid_7/job_9\n") == std::numeric_limits<std::size_t>::max());
}

TEST_CASE("a folder is locked through a file, which goes with the lock") {
  const support::Scratch folder;
  std::optional<study::detail::FolderLock> lock(std::in_place, folder.path());
  CHECK(std::filesystem::is_regular_file(folder.path() / ".tawara-lock"));
  CHECK_THROWS_AS(study::detail::FolderLock{folder.path()}, io::OutputError);
  CHECK_THROWS_AS(study::detail::FolderLock{folder.path()}, io::OutputError);
  lock.reset();
  CHECK(std::filesystem::is_empty(folder.path()));
  CHECK_NOTHROW(study::detail::FolderLock{folder.path()});
}

}  // namespace study_clusters
