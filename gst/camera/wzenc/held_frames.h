// The frames that the encoder has read but not yet sent.
#pragma once

#include <gst/video/gstvideoencoder.h>

#include <map>
#include <optional>

#include "common/handles.h"
#include "wz/encoder/encoder.h"

namespace wz::gst {

/// Frames are numbered from 0 in the order of adding, as the encoder numbers them.
class HeldFrames {
 public:
  /// Keeps the frame's times, flags and metas, but no buffer: a camera's pool may have only four.
  void add(Ref<GstVideoCodecFrame> frame);
  [[nodiscard]] Ref<GstVideoCodecFrame> take(int64_t number);

  [[nodiscard]] std::optional<GstClockTime> oldest_pts() const;
  /// Adds to each message that closes a group the field flags of that group's frames.
  void describe_fields(EncodedFrames& encoded) const;

 private:
  std::map<int64_t, Ref<GstVideoCodecFrame>> frames_;
  int64_t next_number_ = 0;
};

}  // namespace wz::gst
