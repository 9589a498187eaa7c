// The properties of wzenc.
#include "camera/wzenc/wzenc.h"
#include "wz/transform/quant_matrices.h"

namespace wz::gst {
namespace {

GType profile_type() {
  static constexpr GEnumValue kProfiles[] = {
      choice(Profile::kLive, "live", "Predicted key frames and skipped blocks"),
      choice(Profile::kClassic, "classic", "The papers' codec: intra key frames and no skipping"),
      choice(Profile::kLight, "light", "The cheapest camera: x264 runs only for a rare IDR"),
      {},
  };
  return enum_type("GstWzEncProfile", kProfiles);
}

GType code_type() {
  static constexpr GEnumValue kCodes[] = {
      choice(CodeId::kLdpca, "ldpca", "LDPC accumulate, which needs fewer bits and less time"),
      choice(CodeId::kTurbo, "turbo", "The COMPETE paper's punctured turbo code"),
      {},
  };
  return enum_type("GstWzEncCode", kCodes);
}

GType plane_order_type() {
  static constexpr GEnumValue kOrders[] = {
      choice(PlaneOrder::kJoint, "joint",
             "All planes in one codeword, which takes few round trips"),
      choice(PlaneOrder::kTopDown, "top-down", "Plane by plane from the top bit, then the signs"),
      choice(
          PlaneOrder::kPriority, "priority",
          "COMPETE: DC from the top bit, AC magnitudes from the bottom, signs from the prediction"),
      {},
  };
  return enum_type("GstWzEncPlaneOrder", kOrders);
}

}  // namespace

void WzEnc::add_properties(Properties<WzEnc>& properties) {
  properties.add({"qp", "Quantiser",
                  "Quality on the H.264 scale: lower is better, and 6 less about doubles the bits"},
                 &Settings::qp, 0, kMaxQp, Mutable::kInPlaying);
  properties.add({"bitrate", "Bit rate",
                  "Kilobits a second for all that is sent, parity, headers and retransmissions "
                  "included (0 = keep to qp)"},
                 &Settings::bitrate, 0, kMaxBitrate, Mutable::kInPlaying);
  properties.add({"fallback", "Fall back",
                  "Send key frames alone for a while where the decoder's predictions fail or it is "
                  "too busy, and at cuts"},
                 &Settings::fallback, Mutable::kInPlaying);
  properties.add(
      {"denoise", "Denoise",
       "Where the scene stands still, send the mean of its frames in place of a sensor's "
       "noise. Turn it off to measure with the camera"},
      &Settings::denoise, Mutable::kInPlaying);
  properties.add(
      {"gop", "Key frame distance",
       "Frames from one key frame, or anchor of the light profile, to the next: usually 2, 4 or 8. "
       "Longer adds latency. With 1 no frame waits, and every frame is H.264, or in the light "
       "profile an anchor"},
      &Settings::gop, 1, kMaxGop, Mutable::kInPlaying);
  properties.add({"idr-interval", "IDR interval",
                  "Frames between IDR frames, which are also sent whenever a decoder needs one (0 "
                  "= only then). The light profile ignores it"},
                 &Settings::idr_interval, 0, G_MAXINT, Mutable::kInPlaying);
  properties.add({"key-phase", "Key frame phase",
                  "Put key frames where the capture time, counted in frames, leaves this remainder "
                  "by the GOP, "
                  "so that cameras can take turns (-1 = count from the first frame)"},
                 &Settings::key_phase, -1, kMaxGop - 1, Mutable::kInPlaying);
  properties.add({"profile", "Profile", "Which codec this is"}, &Settings::profile, profile_type(),
                 Mutable::kInPlaying);
  properties.add({"code", "Channel code", "The Slepian-Wolf code"}, &Settings::code, code_type(),
                 Mutable::kInPlaying);
  properties.add(
      {"feedback", "Feedback",
       "Whether the decoder can answer. If not, the light profile sends zero-motion blocks alone, "
       "and the others send parity at the camera's own estimate"},
      &Settings::feedback, Mutable::kInPlaying);
  properties.add(
      {"quant-matrix", "Quantiser matrix",
       "The classic profile's levels for each band, from 1 (coarse) to 8 (0 = follow qp)"},
      &Settings::quant_matrix, 0, kQuantMatrices, Mutable::kInPlaying);
  properties.add(
      {"plane-order", "Bit plane order", "How the classic profile sends its bit planes on request"},
      &Settings::plane_order, plane_order_type(), Mutable::kInPlaying);
  properties.add({"stats-interval", "Statistics interval",
                  "Milliseconds between bus messages with the statistics and their rates (0 = "
                  "none, and none on motion)"},
                 &Settings::stats_interval_ms, 0, kLongestStatsIntervalMs, Mutable::kInPlaying);
  properties.add_stats("Totals of frames, bytes, blocks and feedback");
}

}  // namespace wz::gst
