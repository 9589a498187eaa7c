#include "wz/encoder/plan/coding_mode.h"

#include <algorithm>

#include "wz/encoder/plan/qp_cascade.h"

namespace wz {
namespace {

constexpr CodingMode kClassicMode{.closing = Closing::kIdr,
                                  .x264 = {.preset = "medium", .tuned = false},
                                  .matrix = CodingMode::Matrix()};
constexpr CodingMode kKeyFrameMode{
    .closing = Closing::kKey, .idr_qp_offset = kIdrOffset, .scan_qp_offset = kScanOffset};
constexpr CodingMode kAnchorMode{.closing = Closing::kAnchor,
                                 .idr_qp_offset = kIdrOffset,
                                 .between_qp_offset = kBetweenAnchorsOffset};

// Older key frames show what a moving thing uncovers. In HD, those before the last two are slow to
// reach in memory, and saved 1%. A camera that sends only key frames cannot afford any.
int key_references(const StreamFormat& format) {
  return format.gop == 1 ? 1 : is_hd(format.size) ? 2 : 3;
}

std::optional<RateControl::Goal> rate_goal(const EncoderSettings& settings, const LinkState& link) {
  constexpr int kLeastQp = 8;  // Finer than this, bits only buy noise.
  if (settings.bitrate > 0)
    return {{std::min(settings.bitrate, link.most_kbps.value_or(settings.bitrate)), kLeastQp}};
  if (link.most_kbps) return {{*link.most_kbps, settings.qp}};
  return std::nullopt;
}

FallbackReason against_anchors(const Peers& peers, Setbacks setbacks, bool may_choose) {
  if (may_choose && setbacks.anchors == FallbackReason::kBusyDecoder) return setbacks.anchors;
  if (peers.dialect == Dialect::kUnknown) return FallbackReason::kNoDecoder;
  if (peers.dialect == Dialect::kBasic) return FallbackReason::kOldDecoder;
  if (peers.no_time_for_anchors) return FallbackReason::kLongRoundTrip;
  return may_choose || setbacks.anchors == FallbackReason::kLastingDamage ? setbacks.anchors
                                                                          : FallbackReason::kNone;
}

// Each pass wakes the camera and has it transform the blocks again. A decoder that asks for fewer
// than the most is live, and there only anchors that serve a group get more than one.
int frugal_passes(int asked_for) { return asked_for == kMaxPasses ? kMaxPasses : 1; }

// The profile's row, or the one that it falls back to.
CodingMode row_for(const EncoderSettings& settings, int gop, const Peers& peers,
                   Setbacks setbacks) {
  CodingMode mode = kKeyFrameMode;
  const FallbackReason keys_alone =
      settings.fallback ? setbacks.frames_between : FallbackReason::kNone;
  switch (settings.profile) {
    case Profile::kClassic:
      mode = kClassicMode;
      mode.matrix = {settings.quant_matrix, settings.plane_order};
      break;
    case Profile::kLight:
      mode.fallback = against_anchors(peers, setbacks, settings.fallback);
      if (mode.fallback == FallbackReason::kNone) mode = kAnchorMode;
      break;
    case Profile::kLive:
      if (gop > 1 || keys_alone == FallbackReason::kBusyDecoder) mode.fallback = keys_alone;
      break;
  }
  mode.gop = mode.closing == Closing::kKey && keys_alone != FallbackReason::kNone ? 1 : gop;
  return mode;
}

}  // namespace

void require_consistent(const EncoderSettings& settings) {
  if (settings.profile != Profile::kLight || settings.feedback) return;
  throw Error(
      "the light profile needs feedback, as only a decoder can tell which blocks to code again: "
      "use the live profile on a one-way link");
}

CodingMode choose_mode(const EncoderSettings& settings, const StreamFormat& format,
                       const LinkState& link, const Peers& peers, Setbacks setbacks) {
  CodingMode mode = row_for(settings, format.gop, peers, setbacks);
  mode.x264.references = key_references(format);
  mode.idr_interval = settings.idr_interval;
  mode.qp = settings.qp;
  mode.rate = rate_goal(settings, link);
  mode.ends_groups_at_cuts = !mode.matrix && (settings.fallback || mode.rate);

  mode.code = settings.code;
  mode.feedback = settings.feedback;
  mode.negotiates = settings.feedback && !mode.matrix;
  if (settings.feedback) {
    mode.passes = mode.closing == Closing::kAnchor ? frugal_passes(peers.passes) : peers.passes;
    mode.anchor_passes = format.gop == 1 ? frugal_passes(peers.anchor_passes) : peers.anchor_passes;
    mode.initial_rate = peers.initial_rate;
  }
  mode.extended = mode.negotiates && peers.dialect == Dialect::kExtended;
  // Initial parity exists only for the 4x4 transform, and plane by plane takes a round trip each.
  if (mode.negotiates && peers.dialect >= Dialect::kAnchors && mode.passes > 0)
    mode.transform = Transform::k8x8;
  if (mode.matrix && mode.passes == 0) mode.matrix->order = PlaneOrder::kJoint;
  return mode;
}

}  // namespace wz
