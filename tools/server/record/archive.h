// The folder of a rig's recordings: how its files are named, and when they are deleted.
#pragma once

#include <map>

#include "server/record/recorder.h"

namespace wz::server {

struct ArchiveSettings {
  std::filesystem::path folder;
  std::chrono::seconds segment_length = 10min;
  std::optional<std::chrono::seconds> keep;
  std::optional<uint64_t> most_bytes;
};

struct ArchiveState {
  uint64_t bytes = 0;  ///< In our own files, at the last sweep.
  uint64_t deleted_files = 0;
  std::optional<uint64_t> free_bytes;
};

/// A segment is FOLDER/CAMERA/CAMERA-20260131T120000Z.mkv. A file is ours only if it has such a
/// path and its header names this program. So one that is moved, renamed or coded anew is never
/// deleted.
class Archive {
 public:
  /// Makes the folder. Throws Error if that cannot be written.
  Archive(ArchiveSettings settings, int cameras);
  ~Archive();

  /// The archive must outlive the recorder.
  [[nodiscard]] RecorderSettings settings_for(const std::string& camera);
  [[nodiscard]] ArchiveState state() const { return state_.get(); }

 private:
  struct File {
    uint64_t bytes;
    std::filesystem::file_time_type written;
  };
  using Files = std::map<std::filesystem::path, File>;

  [[nodiscard]] uint64_t largest_segment() const;
  [[nodiscard]] bool is_open(const std::filesystem::path& file);
  void run();
  [[nodiscard]] Files list_finished_files(uint64_t& open_bytes);
  void sweep();

  const ArchiveSettings settings_;
  const int cameras_;
  gst::Locked<ArchiveState> state_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<std::string, std::filesystem::path> open_files_;  // By camera.
  bool sweep_due_ = true;
  bool stopping_ = false;

  Files files_;  // The thread's. Finished files do not change, so each is read only once.
  std::string last_error_;
  std::thread thread_;
};

}  // namespace wz::server
