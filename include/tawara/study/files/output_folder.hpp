#pragma once

#include <algorithm>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/io/output.hpp>

namespace tawara::study {

/// Where a job's results go.
struct Destination {
  std::string folder{};
  std::vector<std::string> command{};  ///< words that repeat the job, for its report; may be empty
};

/// The folder that a job writes into. Make it before the long work, so that a bad name fails at once.
class OutputFolder {
 public:
  /// Creates the folder, and checks that it can be written and that none of `names` would replace one of
  /// `inputs`, through a link or otherwise. Inputs that are empty or "-" are passed over.
  OutputFolder(std::filesystem::path folder, const std::vector<std::filesystem::path>& inputs,
               const std::vector<std::string>& names = {});

  const std::filesystem::path& folder() const { return folder_; }

  /// Where to write `name`, which is checked as in the constructor. Subfolders in it are created.
  std::filesystem::path path(const std::string& name) const;

  /// Writes a file whole or not at all.
  void write(const std::string& name, std::string_view bytes) const;

 private:
  static void create(const std::filesystem::path& folder) {
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error) throw io::OutputError("cannot make the folder " + folder.string() + ": " + error.message());
  }

  void check(const std::string& name) const;

  std::filesystem::path folder_;
  std::vector<std::filesystem::path> inputs_;
};

inline OutputFolder::OutputFolder(std::filesystem::path folder,
                                  const std::vector<std::filesystem::path>& inputs,
                                  const std::vector<std::string>& names)
    : folder_(std::move(folder)), inputs_(inputs) {
  if (folder_.empty()) throw SettingError(setting_name("out") + " needs the name of a folder");
  std::erase_if(inputs_, [](const std::filesystem::path& input) { return input.empty() || input == "-"; });
  for (const std::string& name : names) check(name);
  create(folder_);
  const io::AtomicFile never_committed(
      folder_ / (names.empty() ? "" : std::filesystem::path(names.front()).filename()));
}

inline void OutputFolder::check(const std::string& name) const {
  const std::filesystem::path relative(name);
  if (name.empty() || relative.has_root_path() ||
      std::ranges::count(relative, std::filesystem::path("..")) > 0) {
    throw io::OutputError("'" + name + "' cannot name a file within " + folder_.string());
  }
  // Resolved first, since "new/../x" leads nowhere until "new" has been created.
  std::error_code ignored;
  const std::filesystem::path target = std::filesystem::weakly_canonical(folder_ / name, ignored);
  for (const std::filesystem::path& input : inputs_) {
    if (std::filesystem::equivalent(target, input, ignored)) {
      throw SettingError("writing " + (folder_ / name).string() + " would overwrite the input " +
                         input.string() + "; choose another " + setting_name("out"));
    }
  }
  if (std::filesystem::is_directory(target, ignored)) {
    throw io::OutputError("cannot write " + (folder_ / name).string() + ": it is a folder");
  }
}

inline std::filesystem::path OutputFolder::path(const std::string& name) const {
  check(name);
  std::filesystem::path target = folder_ / name;
  create(target.parent_path());
  return target;
}

inline void OutputFolder::write(const std::string& name, std::string_view bytes) const {
  io::write_file(path(name), bytes);
}

}  // namespace tawara::study
