// The camera's state machine: frames and feedback go in, messages come out.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

#include "wz/encoder/anchor/anchor_blocks.h"
#include "wz/encoder/anchor/anchor_gate.h"
#include "wz/encoder/anchor/repair_log.h"
#include "wz/encoder/group_end_wish.h"
#include "wz/encoder/keyframe/key_encoder.h"
#include "wz/encoder/rate/fallback.h"
#include "wz/encoder/rate/rate_control.h"
#include "wz/encoder/scan/block_memory.h"
#include "wz/encoder/scan/cut_detector.h"
#include "wz/encoder/settings.h"
#include "wz/encoder/wzframe/parity_store.h"
#include "wz/protocol/group_order.h"
#include "wz/protocol/messages.h"
#include "wz/transport/link_state.h"

namespace wz {

struct CaptureTime {
  /// On any steady timeline. Without it, frames are taken to come at the format's rate.
  std::optional<Duration> running = std::nullopt;
  std::optional<WallTime> wall = std::nullopt;
};

/// kKey ends the group, which in the light profile an anchor does.
enum class KeyWish : uint8_t { kNone, kKey, kIdr };
enum class FrameKind : uint8_t { kIdr, kKey, kWynerZiv };

struct EncodedFrame {
  int64_t number = 0;  ///< Counts the frames given to encode(), from 0.
  FrameKind kind = FrameKind::kIdr;
  Bytes message;
  int qp = 0;  ///< On the scale of the setting.
  int active_blocks = 0;
  int blocks = 0;
  bool anchor = false;  ///< A Wyner-Ziv frame that closes its group.
  int repaired_blocks = 0;
  FallbackReason fallback = FallbackReason::kNone;  ///< Why it is a key frame, if it would not be.
};

using EncodedFrames = PooledVector<EncodedFrame>;

/// Throws Error, naming the limits, for a size beyond them.
void require_supported(Size size);
/// Throws Error for settings that contradict each other.
void require_consistent(const EncoderSettings& settings);

/// answer() and frames_in_flight() may be called from any thread, the rest from one at a time.
class Encoder {
 public:
  /// `epoch` should differ from that of the last encoder that fed the same decoder.
  explicit Encoder(uint16_t epoch);

  /// Starts a stream of this format with the next frame. Call drain() first. Throws Error for a
  /// size or GOP beyond the protocol's limits.
  void set_format(const StreamFormat& format);
  void set_link(const LinkState& link) { link_ = link; }

  /// Copies what it needs of `frame`. A frame is held until the one that closes its group, so this
  /// returns whole groups, each with that frame first: none, one, or two at a change of scene.
  /// `wish` may end the group at this frame.
  [[nodiscard]] EncodedFrames encode(const RawFrame& frame, CaptureTime captured,
                                     const EncoderSettings& settings,
                                     KeyWish wish = KeyWish::kNone);
  /// Ends the group at the last frame given.
  [[nodiscard]] EncodedFrames drain(const EncoderSettings& settings);

  /// The messages that answer a feedback message; nothing if it is damaged or stale.
  [[nodiscard]] std::optional<Messages> answer(ByteSpan feedback);

  [[nodiscard]] int frames_in_flight() const;
  /// A camera that can wait gives no frame while more than this many are in flight.
  [[nodiscard]] int window() const { return format_.gop; }

 private:
  struct Held {
    SparseFrame blocks;
    CaptureTime captured;
    FrameCost cost = {};  // Only while there is a rate to keep to.
  };
  // What has been decided for the group that is being closed.
  struct GroupPlan {
    int64_t last_number;
    FrameKind closing_kind;
    int qp;
    int passes;  // Of the frames between. With none, their parity goes with them.
    Transform transform;
    size_t key_bytes = 0;
    bool dense = false;  // Its anchor.
    bool checked = false;
  };

  [[nodiscard]] int held() const { return static_cast<int>(group_.size()) - 1; }
  [[nodiscard]] FallbackReason fallback_reason(const EncoderSettings& settings) const;
  [[nodiscard]] bool sends_anchors(const EncoderSettings& settings) const;
  [[nodiscard]] bool prefers_8x8(const EncoderSettings& settings) const;
  [[nodiscard]] int gop_now(const EncoderSettings& settings) const;
  [[nodiscard]] bool idr_requested() const { return idr_wanted_after_ > last_idr_; }
  [[nodiscard]] bool idr_due(const EncoderSettings& settings, int64_t number) const;
  [[nodiscard]] bool makes_way_for_idr(const EncoderSettings& settings, CaptureTime captured) const;
  [[nodiscard]] std::optional<RateControl::Goal> rate_goal(const EncoderSettings& settings) const;
  [[nodiscard]] int closing_qp(const EncoderSettings& settings, FrameKind kind,
                               const Picture& picture);

  // Without a `frame`, it scans `whole_`.
  void scan(const RawFrame* frame, const EncoderSettings& settings, bool closes, Held& held);
  // `whole` says whether `whole_` is the last frame held.
  void close_group(const EncoderSettings& settings, bool whole, bool force_idr, EncodedFrames& out);
  [[nodiscard]] PooledVector<MeasuredBlocks> measure_group(const EncoderSettings& settings,
                                                           const GroupPlan& plan);
  EncodedFrame encode_key(const EncoderSettings& settings, const GroupPlan& plan, bool whole);
  EncodedFrame encode_anchor(const EncoderSettings& settings, const GroupPlan& plan,
                             PooledVector<Damage> repairs);
  EncodedFrame encode_between(const EncoderSettings& settings, const GroupPlan& plan, int position,
                              MeasuredBlocks blocks);
  void learn_from_decoders(int64_t before);

  uint16_t epoch_;
  StreamFormat format_;
  LinkState link_;
  BlockScanner scanner_;
  BlockMemory memory_;
  Picture whole_;
  std::vector<Held>
      group_;  // The frame that closed the last group, which has no blocks; then the rest.
  CutDetector cuts_;
  std::optional<KeyEncoder> keys_;  // Absent until a format's first frame.
  AnchorBlocks anchor_blocks_;
  AnchorGate gate_;
  RepairLog repairs_;
  ParityStore store_;
  Fallback fallback_;
  GroupEndWish group_end_;
  std::optional<RateControl> rate_;  // While there is a rate to keep to.

  bool helped_by_views_ = false;
  int last_qp_ = 0;  // On the scale of the setting.

  int64_t last_closed_ = -1;
  int64_t last_key_ = 0;
  int64_t last_idr_ = 0;
  int64_t keys_since_idr_ = 0;
  bool idr_comes_next_ = false;
  std::atomic<bool> awaits_first_report_ = false;
  std::atomic<int64_t> next_number_ = 0;
  std::atomic<int64_t> idr_wanted_after_ = -1;
  std::atomic<int64_t> last_heard_ = -1;  // The frame at which a report last came.
  std::atomic<int> passes_ = kMaxPasses;
  std::atomic<int> initial_rate_ = kUnitRate;
  std::atomic<uint64_t> bytes_sent_ = 0;
};

}  // namespace wz
