// One Matroska file of a recording.
#pragma once

#include <filesystem>

#include "server/view/coded_frame.h"
#include "server/view/pipeline.h"

namespace wz::server {

/// Each frame goes to the system at once, so a file that a crash cuts off plays up to that frame.
class Segment {
 public:
  /// Whether the file's header names this program as its writer.
  static bool is_ours(const std::filesystem::path& file);

  /// Makes the file and its folder, for the key frame that is to be written first. It never
  /// replaces a file. Throws Error, as write() and finish() do.
  Segment(std::filesystem::path path, const CodedFrame& first);
  /// Removes the file if no picture reached it.
  ~Segment();
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;

  void write(const CodedFrame& frame);
  /// Adds the index and the duration, with which players seek quickly.
  void finish();

  [[nodiscard]] const CodedFormat& format() const { return format_; }
  [[nodiscard]] Time start() const { return start_; }
  /// Of the frames so far.
  [[nodiscard]] uint64_t bytes() const { return bytes_; }
  /// Whether the system has taken the first picture.
  [[nodiscard]] bool has_picture() const;

 private:
  void sync();

  std::filesystem::path path_;
  CodedFormat format_;
  Time start_;
  Time synced_;
  uint64_t bytes_ = 0;
  uint64_t first_bytes_;
  std::optional<Chain> chain_;
  int descriptor_ = -1;
};

}  // namespace wz::server
