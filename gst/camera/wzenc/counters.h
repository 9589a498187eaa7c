// What wzenc counts of the frames that it sends, and its `stats`.
#pragma once

#include <gst/gst.h>

#include "camera/feedback_server.h"
#include "wz/encoder/encoder.h"

namespace wz::gst {

struct EncoderCounters {
  uint64_t key_frames = 0;
  uint64_t idr_frames = 0;
  uint64_t wz_frames = 0;
  uint64_t anchor_frames = 0;
  uint64_t fallback_frames = 0;
  FallbackReason fallback = FallbackReason::kNone;  ///< Of the last group.
  uint64_t repaired_blocks = 0;
  uint64_t dropped_frames = 0;
  uint64_t damaged_frames = 0;  ///< JPEGs that were dropped, or replaced by the frame before.
  uint64_t qp = 0;              ///< Of the last key frame or anchor.
  SensorNoise noise;
  uint64_t key_bytes = 0;
  uint64_t header_bytes = 0;  ///< Of the messages that announce Wyner-Ziv frames.
  uint64_t blocks = 0;
  uint64_t active_blocks = 0;
  uint64_t zero_motion_blocks = 0;

  void count(const EncodedFrame& frame);
  [[nodiscard]] GstStructure* to_stats(const FeedbackServer::Counters& served) const;
};

}  // namespace wz::gst
