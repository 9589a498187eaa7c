#include "camera/wzenc/counters.h"

#include "common/properties.h"

namespace wz::gst {

void EncoderCounters::count(const EncodedFrame& frame) {
  const bool is_key = frame.kind != FrameKind::kWynerZiv;
  ++(is_key ? key_frames : wz_frames);
  (is_key ? key_bytes : header_bytes) += frame.message.size();
  idr_frames += frame.kind == FrameKind::kIdr ? 1 : 0;
  anchor_frames += frame.anchor ? 1 : 0;
  fallback_frames += frame.fallback != FallbackReason::kNone ? 1 : 0;
  repaired_blocks += frame.repaired_blocks;
  if (is_key || frame.anchor) {
    qp = frame.qp;
    fallback = frame.fallback;
    noise = frame.noise;
  }
  blocks += frame.blocks;
  active_blocks += frame.active_blocks;
  zero_motion_blocks += frame.zero_motion_blocks;
}

GstStructure* EncoderCounters::to_stats(const FeedbackServer::Counters& served) const {
  GstStructure* stats =
      new_stats("application/x-wzenc-stats", {{"key-frames", key_frames},
                                              {"idr-frames", idr_frames},
                                              {"wz-frames", wz_frames},
                                              {"anchor-frames", anchor_frames},
                                              {"fallback-frames", fallback_frames},
                                              {"repaired-blocks", repaired_blocks},
                                              {"dropped-frames", dropped_frames},
                                              {"damaged-frames", damaged_frames},
                                              {"qp", qp},
                                              {"key-bytes", key_bytes},
                                              {"wz-bytes", header_bytes + served.parity_bytes},
                                              {"parity-bytes", served.parity_bytes},
                                              {"blocks", blocks},
                                              {"skipped-blocks", blocks - active_blocks},
                                              {"zero-motion-blocks", zero_motion_blocks},
                                              {"feedback-messages", served.messages},
                                              {"ignored-feedback", served.ignored}});
  gst_structure_set(stats, "fallback", G_TYPE_STRING, name_of(fallback), "noise", G_TYPE_DOUBLE,
                    double{noise.deviation}, "denoising", G_TYPE_BOOLEAN,
                    noise.removed ? TRUE : FALSE, nullptr);
  return stats;
}

}  // namespace wz::gst
