// Video to measure on, held in memory.
#pragma once

#include <gst/video/video.h>

#include <optional>
#include <string>
#include <vector>

#include "common/video.h"
#include "footage/launch.h"

namespace wz::tool {

/// The frames of one file may take this much memory.
inline constexpr size_t kMaxFootageBytes = size_t{4} << 30;

struct Footage {
  std::string name;   ///< The file's, without its folder, as valid UTF-8.
  GstVideoInfo info;  ///< I420, of even size. A file that states no frame rate counts as 30.
  std::vector<Ref<GstBuffer>> frames = {};
  /// The same frames as the file holds them, if that is as JPEG and they were not scaled.
  std::vector<Ref<GstBuffer>> jpegs = {};

  [[nodiscard]] Size size() const { return {info.width, info.height}; }
  [[nodiscard]] int count() const { return static_cast<int>(frames.size()); }
  [[nodiscard]] double fps() const { return static_cast<double>(info.fps_n) / info.fps_d; }
  /// The rate of a stream of all its frames.
  [[nodiscard]] double kbps(uint64_t bytes) const {
    return static_cast<double>(bytes) / 125 * fps() / count();
  }
  [[nodiscard]] Picture picture(int frame) const;

  /// Gives an `appsrc format=time` so many frames, going forth and back, and then the end.
  void feed(GstElement* source, int frame_count) const;
  /// The same, but with the JPEGs if there are any.
  void feed_as_recorded(GstElement* source, int frame_count) const;
};

struct Excerpt {
  int most_frames;
  int skipped_frames = 0;
  std::optional<Size> size = std::nullopt;  ///< To scale to.
};

/// Reads any file that GStreamer can. Throws Error, naming the file and the cause, also if there is
/// less than a group of frames.
Footage read_footage(const std::string& path, const Excerpt& excerpt);

Picture picture_of(GstSample* sample);

}  // namespace wz::tool
