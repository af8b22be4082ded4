#pragma once

#include <cerrno>
#include <filesystem>

#if __has_include(<sys/file.h>)
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

#include <tawara/io/output.hpp>

namespace tawara::study::detail {

/// Keeps other runs out of a folder, where the file system has locks. It ends with the process, however that
/// ends. It locks a hidden file, since NFS shares the locks of files between machines, but not those of
/// folders.
class FolderLock {
 public:
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;

#if __has_include(<sys/file.h>)
  explicit FolderLock(const std::filesystem::path& folder) : folder_(folder), file_(folder / ".tawara-lock") {
    // The last holder removes the file, perhaps between our opening and our locking it.
    while ((descriptor_ = ::open(file_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666)) >= 0) {
      const int error = ::flock(descriptor_, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
      if (error != EWOULDBLOCK && (error != 0 || is_still_named())) return;
      ::close(descriptor_);
      if (error == 0) continue;
      throw io::OutputError("another run is writing to " + folder.string() +
                            "; wait for it, or choose another " + setting_name("out"));
    }
  }

  ~FolderLock() {
    if (descriptor_ < 0) return;
    ::unlink(file_.c_str());
    ::close(descriptor_);
  }

  /// Puts the folder's list of names on the disk.
  void synchronise() const {
    const int folder = ::open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0) return;
    ::fsync(folder);
    ::close(folder);
  }

 private:
  bool is_still_named() const {
    struct stat held {};
    struct stat named {};
    return ::fstat(descriptor_, &held) == 0 && ::stat(file_.c_str(), &named) == 0 &&
           held.st_ino == named.st_ino;
  }

  std::filesystem::path folder_;
  std::filesystem::path file_;
  int descriptor_ = -1;
#else
  explicit FolderLock(const std::filesystem::path& /*folder*/) {}
  void synchronise() const {}
#endif
};

}  // namespace tawara::study::detail
