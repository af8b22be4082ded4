#pragma once

#include <algorithm>
#include <filesystem>
#include <set>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include <tawara/core/error.hpp>
#include <tawara/io/output.hpp>
#include <tawara/study/files/detail/own_files.hpp>

namespace tawara::study {

/// Where a job's results go.
struct Destination {
  std::string folder{};
  std::vector<std::string> command{};  ///< words that repeat the job, for its report; may be empty
};

/// The folder that a job writes into. Make it before the long work, so that a bad name fails at once.
/// It replaces only files that the same command wrote, and that nobody has changed since.
class OutputFolder {
 public:
  /// Creates the folder, and checks that it can be written and that none of `names` would replace one of
  /// `inputs`, through a link or otherwise. Inputs that are empty or "-" are passed over.
  /// `command` and the names are single words, such as "detect-af".
  OutputFolder(std::string command, std::filesystem::path folder,
               const std::vector<std::filesystem::path>& inputs, const std::vector<std::string>& names = {});
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  /// It must outlive the writing.
  ~OutputFolder();

  const std::filesystem::path& folder() const { return folder_; }

  /// Where to write `name`, which is checked as in the constructor. Subfolders in it are created.
  std::filesystem::path path(const std::string& name) const;

  /// As path() for each, but with one trip to the disk.
  void claim(std::vector<std::string> names) const;

  /// Writes a file whole or not at all.
  void write(const std::string& name, std::string_view bytes) const;

  /// Removes an earlier result that would not fit the new ones, if the command wrote it. Returns whether it
  /// did.
  bool discard(const std::string& name) const;

 private:
  static void create(const std::filesystem::path& folder) {
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error) throw io::OutputError("cannot make the folder " + folder.string() + ": " + error.message());
  }

  void check(const std::string& name) const;
  void check_owner(const std::string& name) const;

  std::filesystem::path folder_;
  std::vector<std::filesystem::path> inputs_;
  detail::OwnFiles own_;
  mutable std::set<std::string> begun_;
};

inline OutputFolder::OutputFolder(std::string command, std::filesystem::path folder,
                                  const std::vector<std::filesystem::path>& inputs,
                                  const std::vector<std::string>& names)
    : folder_(std::move(folder)), inputs_(inputs), own_(folder_, std::move(command)) {
  if (folder_.empty()) throw SettingError(setting_name("out") + " needs the name of a folder");
  std::erase_if(inputs_, [](const std::filesystem::path& input) { return input.empty() || input == "-"; });
  for (const std::string& name : names) check(name);
  create(folder_);
  for (const std::string& name : names) check_owner(name);
  const io::AtomicFile never_committed(
      folder_ / (names.empty() ? "" : std::filesystem::path(names.front()).filename()));
}

inline OutputFolder::~OutputFolder() {
  try {
    if (!begun_.empty()) own_.finish(begun_);
  } catch (const std::exception&) {
    // The files stay listed as unfinished, and so as the command's own.
  }
}

inline void OutputFolder::check_owner(const std::string& name) const {
  using enum detail::OwnFiles::State;
  const detail::OwnFiles::State state = own_.state_of(name);
  if (state == absent || state == own) return;
  throw io::OutputError(tawara::detail::text("will not replace ", (folder_ / name).string(), ", which ",
                                             state == changed
                                                 ? "was changed after " + own_.command() + " wrote it"
                                                 : own_.command() + " did not write",
                                             "; move it away, or choose another ", setting_name("out")));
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

inline void OutputFolder::claim(std::vector<std::string> names) const {
  std::erase_if(names, [&](const std::string& name) { return begun_.contains(name); });
  for (const std::string& name : names) {
    check(name);
    create((folder_ / name).parent_path());
    check_owner(name);
  }
  if (!names.empty()) own_.begin(names);
  begun_.insert(names.begin(), names.end());
}

inline std::filesystem::path OutputFolder::path(const std::string& name) const {
  claim({name});
  return folder_ / name;
}

inline bool OutputFolder::discard(const std::string& name) const {
  std::error_code ignored;
  return own_.state_of(name) == detail::OwnFiles::State::own && std::filesystem::remove(path(name), ignored);
}

inline void OutputFolder::write(const std::string& name, std::string_view bytes) const {
  io::write_file(path(name), bytes);
}

}  // namespace tawara::study
