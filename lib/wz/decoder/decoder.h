// The decoder's state machine: messages and the time go in, pictures and feedback come out.
#pragma once

#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "wz/decoder/decoder_stats.h"
#include "wz/decoder/keyframe/closing_chain.h"
#include "wz/decoder/noise/noise_learner.h"
#include "wz/decoder/rate/pass_planner.h"
#include "wz/decoder/rate/reporter.h"
#include "wz/decoder/schedule/rig_turns.h"
#include "wz/decoder/steering/parity_steering.h"

namespace wz {

/// After each receive(), and at next_wakeup(), the caller sends what take_feedback() returns and
/// calls step(), over and over until step() is false. Not for use by two threads at once.
class Decoder {
 public:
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
  [[nodiscard]] const NoiseModels& noise_models() const { return *noise_.models(); }
  void set_noise_models(const NoiseModels& models) { noise_.set_models(models); }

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
  [[nodiscard]] bool awaits_turn() const { return rig_.ask_again() && groups_.empty(); }
  [[nodiscard]] std::optional<Time> next_wakeup() const;
  [[nodiscard]] DecoderStats stats() const;

 private:
  void accept(ClosingFrame frame, size_t size);
  void accept(WzFrame header, size_t size, Arrival arrival);
  void accept(Parity parity, Time received);
  void start_epoch(const KeyFrame& key, Time now);
  void drop(const Arrival& arrival);

  [[nodiscard]] std::optional<Time> opening_time(const ClosingFrame& frame) const;
  bool open_next_group(Time now);
  void open(ClosingFrame frame, Time now);
  void conceal(const Arrival& arrival, int64_t number, Time now);
  Group& add_group(const Group::End& previous, Group::Closing closing, Time now);
  void limit_patience();
  void collect_finished();
  void learn_from(const Group& group);
  void steer(int frames);
  [[nodiscard]] Report report() const;

  uint8_t id_;
  DecoderSettings settings_;
  DecoderStats stats_;

  Inbox inbox_;
  ClosingChain chain_;
  RigTurns rig_;
  std::deque<Group> groups_;
  std::vector<DecodedFrame> finished_;

  Scheduler scheduler_;
  EffortControl effort_;
  NoiseLearner noise_;
  SourceWeights weights_;
  ParityRequester requester_;
  PassPlanner pass_planner_;
  ParitySteering steering_;
  Reporter reporter_{requester_};

  enum class Input : uint8_t { kOpen, kEnded, kLeavingEpoch } input_ = Input::kOpen;
  Arrival last_opened_;
  Duration late_before_ = Duration::min();
  bool has_views_ = false;
  bool helped_by_views_ = false;  // In the last group that had anything to decode.
  bool wants_idr_ = false;
};

}  // namespace wz
