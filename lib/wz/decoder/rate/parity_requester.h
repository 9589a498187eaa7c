// The decoder's rate control: how often and for how much parity a frame may ask.
#pragma once

#include <optional>
#include <span>

#include "wz/decoder/decoder_stats.h"
#include "wz/decoder/noise/frame_class.h"
#include "wz/decoder/rate/initial_rate_gauge.h"
#include "wz/decoder/rate/request_planner.h"
#include "wz/decoder/rate/return_path_gauge.h"
#include "wz/decoder/rate/round_trip_meter.h"
#include "wz/decoder/schedule/frame_task.h"
#include "wz/decoder/wzframe/slice_decoder.h"

namespace wz {

class ParityRequester {
 public:
  /// What is kept for each frame.
  struct Account {
    FrameClass frame_class;
    const InitialParity* initial_parity = nullptr;  ///< If its header brought any.
    int rounds = 0;                                 ///< The round trips that it has used.
    bool one_round = false;                         ///< As in its Effort.
    PooledVector<CodewordOutcome> outcomes = {};    ///< Without their bits.
  };

  /// For each frame; negative for as many as there is time for.
  void set_max_round_trips(int rounds) { max_round_trips_ = rounds; }
  /// From the opening of the latest live group until its first frame is due.
  void set_group_time(Duration time) { group_time_ = time; }
  void observe(CodewordObserver observer) { observer_ = std::move(observer); }

  /// Absent if there is no limit.
  [[nodiscard]] std::optional<int> rounds_left(const Account& account,
                                               const std::optional<TimeBudget>& budget,
                                               Time now) const;
  /// The most passes that a frame may be given.
  [[nodiscard]] int most_passes() const;

  /// Adds the requests that the slices of one frame have to make now. False if there were none.
  bool add_requests(Account& account, std::span<SliceDecoder> slices, int passes_left,
                    const std::optional<TimeBudget>& budget, Time now,
                    PooledVector<Request>& requests);
  /// When a live frame repeats a request that has had no answer.
  [[nodiscard]] std::optional<Time> next_repeat(std::span<const SliceDecoder> slices) const;

  /// Takes the codewords that have ended into the account, and counts them.
  void take_outcomes(Account& account, std::span<SliceDecoder> slices, DecoderStats& stats);
  /// Once the frame's group is finished, so that it makes no difference whether siblings were
  /// decoded in turn or side by side.
  void learn_from(const Account& account);

  [[nodiscard]] RoundTripMeter& meter() { return meter_; }
  [[nodiscard]] const RoundTripMeter& meter() const { return meter_; }
  [[nodiscard]] ReturnPathGauge& return_path() { return return_path_; }
  [[nodiscard]] const ReturnPathGauge& return_path() const { return return_path_; }
  /// What a camera should multiply its estimate by, when it controls the rate.
  [[nodiscard]] int initial_rate() const { return initial_rate_.rate(); }

 private:
  [[nodiscard]] Duration timeout() const;

  int max_round_trips_ = -1;
  Duration group_time_{};
  ByFrameClass<RequestPlanners> planners_;
  InitialRateGauge initial_rate_;
  RoundTripMeter meter_;
  ReturnPathGauge return_path_;
  CodewordObserver observer_;
};

}  // namespace wz
