// Scales a live decoder's effort to the time that it has. Files always get the most.
#pragma once

#include <optional>

#include "wz/decoder/schedule/effort.h"
#include "wz/decoder/schedule/frame_task.h"

namespace wz {

/// It follows the load, which is the share of its time in which the decoder works: it steps down
/// before deadlines are missed, and back up when there has long been time to spare. A single frame
/// that is short of time gives up more: first refinement, and then the attached predictors. Parity
/// goes last, as only it makes a picture right.
class EffortControl {
 public:
  /// The decoder has worked on a live stream from `now` on.
  void began_work(Time now) { working_since_ = now; }
  /// The first time noted after work or a prediction began is when that ended.
  void note_time(Time now);
  /// A frame had to do without some of its parity or its predictors.
  void note_out_of_time() { ran_out_of_time_ = true; }
  /// A stream of large pictures, or of a rig that has few cores, starts with less effort, as a
  /// first guess.
  void expect_size(Size size);

  /// So many cameras are decoded jointly, on so many cores.
  void set_rig(int cameras, int cores);
  /// Whether the camera can be told to send fewer blocks with parity.
  void set_steered(bool steered);

  /// The effort for a frame that starts now. If that uses the attached predictors, they are timed.
  [[nodiscard]] Effort begin_frame(Time now, const std::optional<TimeBudget>& budget);
  /// The same question for a stand-in, which has no parity to leave time for.
  [[nodiscard]] bool begin_stand_in(Time now, std::optional<Time> deadline);
  /// A refinement takes about as long as a prediction, and a pass of parity may follow it.
  [[nodiscard]] bool affords_refinement(const std::optional<TimeBudget>& budget) const {
    return !budget || budget->spare > 2 * prediction_time_;
  }

  /// What a live frame gets, unless it is short of time.
  [[nodiscard]] const Effort& usual() const;
  [[nodiscard]] double load() const { return load_; }
  /// Even the least effort is too much, so the camera must help.
  [[nodiscard]] bool overloaded() const;

 private:
  [[nodiscard]] bool begin_prediction(Time now, bool in_time);
  [[nodiscard]] size_t next_step(int direction) const;
  void judge(double load);

  size_t step_ = 0;
  bool ran_out_of_time_ = false;  // In this window.
  bool steered_ = false;
  double cameras_per_core_ = 1;
  double load_ = 0;
  std::optional<double> mean_load_;
  int spare_windows_ = 0;
  int trial_left_ = 0;  // In windows, of the last step up.
  int failed_rises_ = 0;
  int overloaded_windows_ = 0;

  std::optional<Time> window_began_;
  Duration busy_{};
  std::optional<Time> working_since_;
  std::optional<Time> predicting_since_;
  Duration prediction_time_{};
};

}  // namespace wz
