// wzenc's input while it is image/jpeg.
#pragma once

#include <gst/video/video.h>

#include "wz/encoder/jpeg/jpeg_source.h"

namespace wz::gst {

class JpegInput {
 public:
  /// False if the frame must be dropped. Warns of a long run of such frames, and throws Error if
  /// the stream starts with a very long one.
  [[nodiscard]] bool open(GstElement* element, GstBuffer* buffer);
  [[nodiscard]] JpegSource& source() { return source_; }
  /// The raw video that the open frame stands for. `stated` is from the caps.
  [[nodiscard]] GstVideoInfo describe(const GstVideoInfo& stated) const;
  /// Throws Error if every frame so far was dropped.
  void require_a_picture() const;

 private:
  JpegSource source_;
  uint64_t dropped_in_a_row_ = 0;
  bool had_picture_ = false;
};

}  // namespace wz::gst
