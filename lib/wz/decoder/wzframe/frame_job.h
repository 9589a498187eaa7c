// One Wyner-Ziv frame from the time that it is expected until it is shown.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <vector>

#include "wz/decoder/frames.h"
#include "wz/decoder/keyframe/damage_log.h"
#include "wz/decoder/rate/parity_requester.h"
#include "wz/decoder/schedule/effort_control.h"
#include "wz/decoder/schedule/frame_task.h"
#include "wz/decoder/schedule/rig_link.h"
#include "wz/decoder/steering/region_tally.h"
#include "wz/decoder/wzframe/frame_decoder.h"

namespace wz {

/// What has arrived of a Wyner-Ziv frame while it waits for its references.
struct AnnouncedFrame {
  WzFrame header;
  Arrival arrival;
  std::vector<ParityIncrement> increments = {};
};

/// The decoder's parts that every frame uses.
struct FrameServices {
  const DecoderSettings& settings;
  EffortControl& effort;
  ParityRequester& requester;
  DamageLog& damage;
  DecoderStats& stats;
  const SourceWeights& weights;  ///< A frame keeps them as they are when its group opens.
  RigLink* rig = nullptr;
};

/// Joins a FrameDecoder to the scheduler, which says when it works, and to the requester, which
/// gets its parity.
class FrameJob final : public FrameTask {
 public:
  /// A frame's place in its group.
  struct Plan {
    std::array<std::shared_ptr<const Reference>, 2> references;  ///< The earlier one first.
    Moment moment;  ///< An estimate, until the header has arrived.
    FrameSetting setting;
    std::shared_ptr<const NoiseModels> noise_models;
    int64_t number;
    std::shared_ptr<AnchorLoop> loop = nullptr;  ///< Of an anchor.
  };

  FrameJob(Plan plan, FrameServices services);

  /// False, and `frame` is untouched, if it is not awaited.
  bool announce(AnnouncedFrame& frame, std::optional<WallTime> group_captured);
  void receive(ParityIncrement increment);
  void add_requests(Time now, const std::optional<TimeBudget>& budget,
                    PooledVector<Request>& requests);
  /// When add_requests() has something to do even if nothing arrives.
  [[nodiscard]] std::optional<Time> next_repeat() const;

  [[nodiscard]] Progress progress() const override;
  [[nodiscard]] bool independent() const override;
  [[nodiscard]] bool awaits_message() const override;
  void prepare() override;
  void start(Time now, const std::optional<TimeBudget>& budget) override;
  bool work(Time now, const std::optional<TimeBudget>& budget) override;
  void publish() override;
  void finish() override;

  /// What other frames are predicted from. Its picture is set when it is published.
  [[nodiscard]] std::shared_ptr<const Reference> output() const { return output_; }
  [[nodiscard]] const Arrival* arrival() const { return frame_ ? &frame_->arrival : nullptr; }
  [[nodiscard]] const ParityRequester::Account& account() const { return account_; }

  struct Result {
    bool degraded = false;
    std::optional<bool> helped_by_views = std::nullopt;  ///< Absent if no block was active.
    std::shared_ptr<const Picture> shown = nullptr;      ///< If that is not the reference picture.
    NoiseModel::TrainingStatistics training = {};
    SourceWeights::Evidence sources = {};
    std::optional<RegionTally> tally = std::nullopt;  ///< If the camera can be steered.
    Grid<uint8_t> active = {};  ///< The macroblocks that the camera found changed, if it says.
  };
  /// Absent until it is finished.
  [[nodiscard]] const std::optional<Result>& result() const { return result_; }

 private:
  [[nodiscard]] BaseSources base_sources() const;
  [[nodiscard]] bool references_flawed() const;
  [[nodiscard]] bool is_complete() const;
  void decode_base_layer();
  [[nodiscard]] std::unique_ptr<FrameDecoder> started_decoder(const WzFrame& header,
                                                              const BaseLayer& base,
                                                              const Effort& effort,
                                                              std::optional<Duration> patience,
                                                              const Predictors& predictors) const;
  void note_damage();
  [[nodiscard]] RegionTally tally(const WzFrame& header, const BaseLayer& base, bool live) const;
  [[nodiscard]] std::shared_ptr<const Picture> picture_to_show(bool degraded) const;
  [[nodiscard]] PooledVector<BlockAddress> parity_blocks() const;

  Plan plan_;
  FrameServices services_;
  ParityRequester::Account account_;
  std::shared_ptr<Reference> output_;
  std::optional<AnnouncedFrame> frame_;
  std::optional<BaseLayer> base_;
  std::unique_ptr<FrameDecoder> decoder_;   // Only if it has started, and has any passes.
  std::optional<BaseLayer> prepared_base_;  // These two wait for start().
  std::unique_ptr<FrameDecoder> prepared_decoder_;
  std::shared_ptr<const Picture> prepared_picture_;  // It waits for finish().
  bool worked_ahead_ = false;
  std::optional<Result> result_;
  bool built_on_flawed_ = false;  // As the references were when it started.
};

}  // namespace wz
