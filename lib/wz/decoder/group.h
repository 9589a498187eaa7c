// The frames after one key frame or anchor up to the next: their references, and their display
// order.
#pragma once

#include <memory>
#include <vector>

#include "wz/decoder/schedule/scheduler.h"
#include "wz/decoder/wzframe/frame_job.h"

namespace wz {

class Group {
 public:
  /// A key frame or an anchor, as a reference of later frames.
  struct End {
    int64_t number;
    std::shared_ptr<const Reference> reference;
  };

  /// The frame that closes a group.
  struct Closing {
    int64_t number;
    int span;  ///< From the frame that closed the group before; 0 if it stands alone.
    const Arrival& arrival;
    DecodedFrame frame;  ///< An anchor has no picture yet.
    /// For an anchor, the end before `previous`, or else `previous` again.
    std::optional<End> older = std::nullopt;
    std::shared_ptr<AnchorLoop> loop = nullptr;
  };

  /// Adds the group's Wyner-Ziv frames to `scheduler`, announced or not. They keep `noise_models`
  /// as they are now, so that the order in which they finish changes nothing. `previous` is earlier
  /// than the span says if anchors were lost, and `previous_job` is its job, if it may be
  /// unfinished.
  Group(const End& previous, const FrameJob* previous_job, Closing closing,
        const std::shared_ptr<const NoiseModels>& noise_models, FrameServices services,
        Scheduler& scheduler, Time now);

  [[nodiscard]] const End& end() const { return end_; }
  /// Null if a key frame closes the group.
  [[nodiscard]] const FrameJob* anchor() const { return jobs_.back().get(); }
  [[nodiscard]] int64_t last_number() const { return first_number_ + span_; }
  [[nodiscard]] int span() const { return span_; }
  /// The longest span of the stream.
  [[nodiscard]] int gop() const { return closing_.format.gop; }

  /// False, and `frame` is untouched, if it is not awaited.
  bool announce(int64_t number, AnnouncedFrame& frame);
  void receive(int64_t number, ParityIncrement increment);

  /// Calls `visit(number, job)` for each Wyner-Ziv frame, in decoding order.
  template <class Visit>
  void for_each_job(Visit visit) const {
    for (const int position : order_) visit(first_number_ + position, *jobs_[position]);
  }

  /// Moves the finished frames to `out` in display order, and returns the number of the next.
  int64_t collect(std::vector<DecodedFrame>& out);

 private:
  [[nodiscard]] FrameJob::Plan plan_anchor(const End& older, const End& previous,
                                           Duration frame_interval) const;
  [[nodiscard]] FrameJob* job_of(int64_t number) const;
  void collect(const FrameJob& job, const FrameJob::Result& result, std::vector<DecodedFrame>& out);

  [[nodiscard]] DecodedFrame with_motion(DecodedFrame frame, const Grid<uint8_t>* active) const;

  Scheduler& scheduler_;
  DecoderStats& stats_;
  int64_t first_number_;
  int span_;
  Show show_;
  DecodedFrame closing_;
  Duration closing_time_;
  std::shared_ptr<const Reference> start_;  // Null if the closing frame stands alone.
  End end_;
  std::vector<std::unique_ptr<FrameJob>> jobs_;  // By position. Null for a key frame.
  std::vector<int> order_;
  int next_position_;
  Duration shown_at_{};
};

}  // namespace wz
