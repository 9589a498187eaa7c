// The camera's state machine: frames and feedback go in, messages come out. plan/ decides how each
// group is coded, and the other folders carry that out.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>

#include "wz/encoder/anchor/anchor_coder.h"
#include "wz/encoder/keyframe/key_encoder.h"
#include "wz/encoder/plan/group_plan.h"
#include "wz/encoder/plan/mode_ladder.h"
#include "wz/encoder/rate/group_qp.h"
#include "wz/encoder/scan/cut_detector.h"
#include "wz/encoder/scan/open_group.h"
#include "wz/encoder/wzframe/parity_store.h"

namespace wz {

/// Throws Error, naming the limits, for a size beyond them.
void require_supported(Size size);

/// answer(), frames_in_flight() and write_off_frames() may be called from any thread, the rest from
/// one at a time.
class Encoder {
 public:
  /// `epoch` should differ from that of the last encoder that fed the same decoder.
  explicit Encoder(uint16_t epoch) : epoch_(epoch) {}

  /// Starts a stream of this format with the next frame. Call drain() first. Throws Error for a
  /// size or GOP beyond the protocol's limits.
  void set_format(const StreamFormat& format);
  void set_link(const LinkState& link) { link_ = link; }

  /// Copies what it needs of `frame`. A frame is held until the one that closes its group, so this
  /// returns whole groups, each with that frame first: none, one, or two at a change of scene.
  /// `wish` may end the group at this frame.
  [[nodiscard]] EncodedFrames encode(FrameSource& frame, CaptureTime captured,
                                     const EncoderSettings& settings,
                                     KeyWish wish = KeyWish::kNone);
  [[nodiscard]] EncodedFrames encode(const RawFrame& frame, CaptureTime captured,
                                     const EncoderSettings& settings,
                                     KeyWish wish = KeyWish::kNone) {
    RawSource source(frame);
    return encode(source, captured, settings, wish);
  }
  /// Ends the group at the last frame given.
  [[nodiscard]] EncodedFrames drain(const EncoderSettings& settings);

  /// The messages that answer a feedback message; nothing if it is damaged or stale.
  [[nodiscard]] std::optional<Messages> answer(ByteSpan feedback);

  [[nodiscard]] int frames_in_flight() const;
  /// The frames so far may have been lost, and no longer count as in flight. They are still served.
  void write_off_frames() { store_.write_off_frames(); }
  /// A camera that can wait gives no frame while more than this many are in flight.
  [[nodiscard]] int window() const { return format_.gop; }

 private:
  // All that is decided before a frame is read.
  struct Decision {
    Peers peers;
    CodingMode mode;
  };
  // What the frames between take over from the frame that closes their group.
  struct Closed {
    PooledVector<ActiveBlocks> between;
    int qp;
    size_t key_bytes = 0;
  };

  [[nodiscard]] Decision decide(const EncoderSettings& settings);
  // A file's camera has waited for the reports on the frames before this one.
  [[nodiscard]] int64_t settled() const {
    return std::max<int64_t>(history_.last_closed - window() + 1, 1);
  }
  void scan(FrameSource& source, const CodingMode& mode, bool closes, HeldFrame& frame);
  void close_early(const Decision& decision, EncodedFrames& out);
  void close_group(const CodingMode& mode, const GroupPlan& plan, EncodedFrames& out);
  Closed close_with_key(const CodingMode& mode, const GroupPlan& plan, EncodedFrames& out);
  Closed close_with_anchor(const CodingMode& mode, const GroupPlan& plan, EncodedFrames& out);
  [[nodiscard]] PooledVector<ActiveBlocks> measure_between(const CodingMode& mode);
  [[nodiscard]] int closing_qp(const CodingMode& mode, const GroupPlan& plan,
                               const Picture& picture);

  uint16_t epoch_;
  StreamFormat format_;
  LinkState link_;

  PeerLog peers_;
  ModeLadder ladder_;
  StreamHistory history_;
  GroupQp qp_;
  bool helped_by_views_ = false;

  OpenGroup group_;
  CutDetector cuts_;
  std::optional<KeyEncoder> keys_;
  AnchorCoder anchors_;
  ParityStore store_;

  std::atomic<bool> negotiates_ = false;
  std::atomic<int64_t> next_number_ = 0;
  std::atomic<uint64_t> bytes_sent_ = 0;
};

}  // namespace wz
