// The choices among wzdec's properties, and its statistics.
#include "decoder/wzdec/wzdec.h"

namespace wz::gst {

GType WzDec::noise_model_type() {
  static constexpr GEnumValue kModels[] = {
      choice(NoiseModelKind::kAdaptive, "adaptive",
             "From many features, learning from decoded bands and frames"),
      choice(NoiseModelKind::kBand, "band", "One parameter for each band, from the residual"),
      choice(NoiseModelKind::kCoefficient, "coefficient",
             "As band, with outliers of the residual trusted less"),
      {},
  };
  static const GType type = enum_type("GstWzDecNoiseModel", kModels);
  return type;
}

GType WzDec::show_type() {
  static constexpr GEnumValue kViews[] = {
      choice(Show::kDecoded, "decoded", "The decoded pictures"),
      choice(Show::kSideInfo, "side-info", "The side information, before any parity"),
      choice(Show::kConfidence, "confidence",
             "The side information, in red where it is not trusted"),
      choice(Show::kSources, "sources",
             "The side information: orange from the left camera, blue from the right, green from "
             "the center"),
      choice(Show::kBlocks, "blocks",
             "The decoded pictures: orange where a block had parity, blue where it came with zero "
             "motion"),
      {},
  };
  static const GType type = enum_type("GstWzDecShow", kViews);
  return type;
}

GstStructure* WzDec::stats() const {
  DecoderStats stats = earlier_stats_.get();
  if (const auto worker = worker_.get()) stats += worker->stats();
  GstStructure* fields =
      new_stats("application/x-wzdec-stats", {{"key-frames", stats.key_frames},
                                              {"wz-frames", stats.wz_frames},
                                              {"anchor-frames", stats.anchor_frames},
                                              {"degraded-frames", stats.degraded_frames},
                                              {"dropped-frames", stats.dropped_frames},
                                              {"concealed-frames", stats.concealed_frames},
                                              {"hurried-frames", stats.frames_without_predictors},
                                              {"lean-frames", stats.lean_frames},
                                              {"bad-messages", stats.bad_messages},
                                              {"key-bytes", stats.key_bytes},
                                              {"wz-bytes", stats.wz_bytes},
                                              {"feedback-bytes", stats.feedback_bytes},
                                              {"codewords", stats.codewords},
                                              {"failed-codewords", stats.failed_codewords},
                                              {"outright-codewords", stats.source_coded_codewords},
                                              {"unasked-frames", stats.initial_parity_frames},
                                              {"parity-blocks", stats.parity_blocks},
                                              {"outright-blocks", stats.source_coded_blocks},
                                              {"zero-motion-blocks", stats.zero_motion_blocks},
                                              {"round-trips", stats.round_trips},
                                              {"round-trip-time", stats.round_trip_time.count()},
                                              {"latency", total_latency_.load().count()}});
  gst_structure_set(fields, "load", G_TYPE_DOUBLE, stats.load, nullptr);
  return fields;
}

}  // namespace wz::gst
