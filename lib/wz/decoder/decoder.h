// The decoder's state machine: messages and the time go in, pictures and feedback come out.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "wz/decoder/decoder_stats.h"
#include "wz/decoder/frames.h"
#include "wz/decoder/group.h"
#include "wz/decoder/keyframe/concealment.h"
#include "wz/decoder/keyframe/key_decoder.h"
#include "wz/decoder/rate/pass_planner.h"
#include "wz/decoder/restore/restoration.h"
#include "wz/decoder/schedule/rig_link.h"

namespace wz {

/// After each receive(), and at next_wakeup(), the caller sends what take_feedback() returns and
/// calls step(), over and over until step() is false. Not for use by two threads at once.
class Decoder {
 public:
  /// Waiting messages beyond this size make the oldest frames do without what they wait for.
  static constexpr size_t kMaxWaitingBytes = size_t{256} << 20;

  /// Reports tell a waiting camera that the decoder is still there.
  static constexpr std::chrono::milliseconds kReportInterval{500};

  /// Decoders that share a camera need different ids. With a `rig`, it takes turns with the other
  /// cameras' decoders, and predicts from their pictures.
  explicit Decoder(uint8_t id = 0, std::unique_ptr<RigLink> rig = nullptr)
      : id_(id), rig_(std::move(rig)) {}
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;

  /// Takes effect with the next frame that is started.
  void configure(const DecoderSettings& settings) {
    settings_ = settings;
    requester_.set_max_round_trips(settings.max_round_trips);
  }

  /// `observer` is told of every codeword, from within step().
  void observe(CodewordObserver observer) { requester_.observe(std::move(observer)); }

  /// What it has learned of its predictions' errors, or is to start from.
  [[nodiscard]] const NoiseModels& noise_models() const { return *noise_models_; }
  void set_noise_models(const NoiseModels& models) {
    noise_models_ = std::make_shared<NoiseModels>(models);
  }

  /// Messages may come in any order, twice, or not at all. Unless it is_parity(), a message's
  /// ticket comes out of take_frames() exactly once.
  void receive(ByteSpan message, Arrival arrival);
  /// No more messages follow those received: step() will finish every frame with what there is.
  void end_of_input();
  /// Frames to be presented before this are late already, and get no work.
  void skip_before(Duration presentation) { late_before_ = presentation; }

  /// Does one piece of work, of at most about one frame. False if there was none.
  bool step(Time now);
  [[nodiscard]] Messages take_feedback(Time now);
  /// Pictures come in display order.
  [[nodiscard]] std::vector<DecodedFrame> take_frames() { return std::exchange(finished_, {}); }

  /// Whether it has only other cameras to wait for, and needs no message meanwhile.
  [[nodiscard]] bool awaits_turn() const { return next_turn_ && groups_.empty(); }
  [[nodiscard]] std::optional<Time> next_wakeup() const;
  [[nodiscard]] DecoderStats stats() const;

 private:
  // A frame that closes a group. For an anchor, `key` has no picture.
  struct WaitingKey {
    KeyFrame key;
    Arrival arrival;
    std::optional<AnnouncedFrame> anchor = std::nullopt;
  };
  // The key frame or anchor that closed the last group.
  struct LastKey {
    Group::End end;
    Group::End older;  // The one before an anchor; else the same.
    StreamFormat format;
    int64_t key_number;  // Of the last key frame proper.
  };

  void accept(WaitingKey waiting, size_t size);
  void accept(WzFrame header, size_t size, Arrival arrival);
  void accept(Parity parity, Time received);
  void start_epoch(const KeyFrame& key, Time now);
  void drop(const Arrival& arrival);

  [[nodiscard]] std::optional<Time> opening_time() const;
  bool has_turn(Time now);
  bool open_next_group(Time now);
  void conceal(const Arrival& arrival, int64_t number, Time now);
  [[nodiscard]] bool follows_last_key(int64_t number, const WaitingKey& waiting) const;
  void open_key_frame(int64_t number, const WaitingKey& waiting, Time now);
  void open_anchor(int64_t number, WaitingKey& waiting, Time now);
  Group& add_group(const Group::End& previous, Group::Closing closing, Time now);
  void note_time(Time now);
  void limit_patience();
  void collect_finished();
  void learn_from(const Group& group);
  void bound_waiting();

  // In decoder_feedback.cc.
  void time_closing_frame(int64_t number, const Arrival& arrival);
  void time_answer(const Parity& parity, Time received);
  void follow_link();
  void plan_passes(const Arrival& arrival, int span, Duration frame_interval, Time now);
  [[nodiscard]] std::optional<Time> next_report() const;
  [[nodiscard]] std::optional<Time> next_request() const;
  [[nodiscard]] Report report() const;
  [[nodiscard]] PooledVector<Request> take_requests(Time now);
  void probe_if_due(Time now, PooledVector<Request>& requests);

  uint8_t id_;
  std::unique_ptr<RigLink> rig_;
  std::optional<Time> next_turn_;  // When to ask the rig again, after it has refused.
  bool input_ended_ = false;
  bool leaving_epoch_ = false;
  DecoderSettings settings_;
  DecoderStats stats_;
  Scheduler scheduler_;
  EffortGauge effort_;
  LoadMeter load_;
  std::optional<Time> working_since_;
  ParityRequester requester_;
  std::shared_ptr<const NoiseModels> noise_models_ =
      std::make_shared<NoiseModels>(fitted_noise_models());
  DamageLog damage_;
  PooledVector<Damage> reported_damage_;
  std::optional<uint16_t> epoch_;
  std::optional<KeyDecoder> key_decoder_;
  KeyRestorer key_restorer_;
  std::optional<LastKey> last_key_;  // Absent while an IDR is needed.
  std::optional<Concealment> concealment_;
  Arrival last_opened_;

  std::map<int64_t, WaitingKey> keys_;
  std::map<int64_t, AnnouncedFrame> announced_;  // Those whose group is not open yet.
  std::deque<Group> groups_;
  std::map<int64_t, size_t> bytes_by_frame_;
  std::vector<DecodedFrame> finished_;

  int64_t newest_ = 0;
  int64_t next_unopened_ = 0;  // Earlier frames are in a group, shown or dropped.
  int64_t next_unfinished_ = 0;
  // Frames with earlier numbers wait for nothing more: the camera has forgotten them.
  int64_t abandon_before_ = INT64_MIN;
  // Frames of a file with earlier numbers that have not been announced never will be.
  int64_t lost_before_ = INT64_MIN;
  Duration late_before_ = Duration::min();
  bool helped_by_views_ = false;  // In the last group that had anything to decode.
  bool wants_idr_ = false;
  PassPlanner pass_planner_;
  bool has_had_anchors_ = false;
  bool report_due_ = false;
  Time last_report_;
  Time last_request_;
  std::optional<Time> requests_wait_until_;  // Or until an answer makes room on the way back.
  // The last frame, if the camera is spared requests for want of time or room.
  std::optional<uint8_t> frame_to_probe_;
  std::optional<Time> last_live_message_;
};

}  // namespace wz
