#pragma once

#include <cerrno>
#include <filesystem>

#if __has_include(<sys/file.h>)
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#endif

#include <tawara/io/output.hpp>

namespace tawara::study::detail {

/// Keeps other runs out of a folder, where the file system has locks. It ends with the process, however that
/// ends.
class FolderLock {
 public:
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

#if __has_include(<sys/file.h>)
  explicit FolderLock(const std::filesystem::path& folder)
      : descriptor_(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    if (descriptor_ < 0 || ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return;
    ::close(descriptor_);
    throw io::OutputError("another run is writing to " + folder.string() +
                          "; wait for it, or choose another " + setting_name("out"));
  }

  ~FolderLock() {
    if (descriptor_ >= 0) ::close(descriptor_);
  }

  /// Puts the folder's list of names on the disk.
  void synchronise() const {
    if (descriptor_ >= 0) ::fsync(descriptor_);
  }

 private:
  int descriptor_;
#else
  explicit FolderLock(const std::filesystem::path& /*folder*/) {}
  void synchronise() const {}
#endif
};

}  // namespace tawara::study::detail
