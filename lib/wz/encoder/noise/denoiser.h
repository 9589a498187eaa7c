// Stands between a camera's frames and the scan, and keeps the sensor's noise from it.
#pragma once

#include <optional>

#include "wz/encoder/noise/running_mean.h"

namespace wz {

/// Noise is always measured. It is averaged away only while it would pass for change, so a quiet
/// sensor costs no more than the measurement.
class Denoiser {
 public:
  /// `limits` are those from which the frame that closes the group is coded. Without any, frames
  /// pass as they are.
  void begin_frame(Size coded, std::optional<ScanLimits> limits, bool closes_group);
  /// For each row `y` of macroblocks in turn, which is row `own_y` of `frame`.
  void add_strip(const Picture& frame, int own_y, int y);
  /// The same for all of a frame, which becomes the clean picture if there is one.
  void clean(Picture& frame);

  /// What stands for the rows that have been added. Null while frames pass as they are.
  [[nodiscard]] const Picture* picture() const { return mean_ ? &mean_->picture() : nullptr; }
  void add_settled(SparseFrame& closing) {
    if (mean_) mean_->add_settled(closing);
  }
  /// The standard deviation of the noise in luma, in levels.
  [[nodiscard]] float deviation() const;

 private:
  NoiseMeter meter_;
  std::optional<RunningMean> mean_;
  int rows_ = 0;
  int unmeasured_frames_ = 0;
  bool measures_ = false;
};

}  // namespace wz
