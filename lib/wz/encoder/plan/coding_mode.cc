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
                                 .x264 = {.reconstructs = true},
                                 .idr_qp_offset = kIdrOffset,
                                 .between_qp_offset = kBetweenAnchorsOffset,
                                 .transform = Transform::k8x8,
                                 .extended = true};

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

// Each pass wakes the camera and has it transform the blocks again. A decoder that asks for fewer
// than the most is live, and there only anchors that serve a group get more than one.
int frugal_passes(int asked_for) { return asked_for == kMaxPasses ? kMaxPasses : 1; }

CodingMode classic_mode(const EncoderSettings& settings, const StreamFormat& format,
                        const Peers& peers) {
  CodingMode mode = kClassicMode;
  mode.gop = format.gop;
  mode.passes = settings.feedback ? peers.passes : 0;
  // Plane by plane takes a round trip for each.
  mode.matrix = {settings.quant_matrix,
                 mode.passes > 0 ? settings.plane_order : PlaneOrder::kJoint};
  return mode;
}

CodingMode key_frame_mode(const EncoderSettings& settings, const StreamFormat& format,
                          const Peers& peers, FallbackReason setback) {
  CodingMode mode = kKeyFrameMode;
  mode.x264.references = key_references(format);
  mode.fallback = settings.fallback && format.gop > 1 ? setback : FallbackReason::kNone;
  mode.gop = mode.fallback == FallbackReason::kNone ? format.gop : 1;
  mode.idr_interval = settings.idr_interval;
  if (!settings.feedback) return mode;
  mode.passes = peers.passes;
  mode.extended = peers.dialect == Dialect::kExtended;
  // With no passes there is initial parity, which exists only for the 4x4 transform.
  if (peers.dialect >= Dialect::k8x8 && mode.passes > 0) mode.transform = Transform::k8x8;
  if (mode.extended && mode.passes > 0) mode.parity_map = peers.parity_map;
  return mode;
}

CodingMode anchor_mode(const EncoderSettings& settings, const StreamFormat& format,
                       const Peers& peers) {
  using namespace std::chrono_literals;
  const auto frames_in = [&](Duration time) {
    return std::max(static_cast<int>(time / frame_interval(format.frame_rate)), format.gop);
  };
  CodingMode mode = kAnchorMode;
  mode.gop = format.gop;
  ParityMap& map = mode.parity_map.emplace();
  if (!settings.feedback) {
    // This long, a sweep costs about what the IDRs of a usual H.264 stream do.
    mode.refresh_period = frames_in(4s);
  } else if (peers.dialect == Dialect::kUnknown) {
    // A released decoder, or one that shows key frames only, is not heard until it has had an IDR.
    mode.idr_interval = frames_in(2s);
  } else {
    mode.passes = frugal_passes(peers.passes);
    mode.anchor_passes = format.gop == 1 ? frugal_passes(peers.anchor_passes) : peers.anchor_passes;
    map = peers.parity_map;
    if (peers.anchor_passes == 0) map[Tier::kAnchor] = 0;
    if (peers.passes == 0) map[Tier::kFar] = map[Tier::kNear] = 0;
  }
  return mode;
}

CodingMode mode_of_profile(const EncoderSettings& settings, const StreamFormat& format,
                           const Peers& peers, FallbackReason setback) {
  if (settings.profile == Profile::kClassic) return classic_mode(settings, format, peers);
  if (settings.profile == Profile::kLive) return key_frame_mode(settings, format, peers, setback);
  if (!settings.feedback || peers.dialect == Dialect::kExtended ||
      peers.dialect == Dialect::kUnknown)
    return anchor_mode(settings, format, peers);
  CodingMode mode = key_frame_mode(settings, format, peers, setback);
  mode.fallback = FallbackReason::kOldDecoder;
  return mode;
}

}  // namespace

CodingMode choose_mode(const EncoderSettings& settings, const StreamFormat& format,
                       const LinkState& link, const Peers& peers, FallbackReason setback) {
  CodingMode mode = mode_of_profile(settings, format, peers, setback);
  mode.qp = settings.qp;
  mode.rate = rate_goal(settings, link);
  mode.ends_groups_at_cuts = !mode.matrix && (settings.fallback || mode.rate);
  mode.denoises = !mode.matrix && settings.denoise;
  mode.code = settings.code;
  mode.feedback = settings.feedback;
  mode.negotiates = settings.feedback && !mode.matrix;
  if (settings.feedback) mode.initial_rate = peers.initial_rate;
  return mode;
}

}  // namespace wz
