#include "wz/encoder/noise/denoiser.h"

#include <algorithm>
#include <cmath>

namespace wz {
namespace {

// Over several frames, motion is easier to tell from noise. Only frames that close a group are
// measured, as a JPEG source lets the others lag.
constexpr int kLeastFramesApart = 4;

// The salience of noise, as a share of the limit of the scan. From the first, noise alone makes
// about a fifth of the blocks active. The gap keeps the choice from flapping.
constexpr float kShareToStart = 0.75F;
constexpr float kShareToStop = 0.4F;
// Rounding to whole levels hides what the mean of weaker noise would gain.
constexpr float kLeastEnergy = kBlockPixels;

}  // namespace

void Denoiser::begin_frame(Size coded, std::optional<ScanLimits> limits, bool closes_group) {
  if (measures_) meter_.end_frame();
  measures_ = --unmeasured_frames_ <= 0 && closes_group;
  if (measures_) unmeasured_frames_ = kLeastFramesApart;
  rows_ = coded.height / (2 * kBlockSize);
  const auto matters = [&](int plane) {
    const BlockNoise& noise = meter_.typical(plane);
    const float share = mean_ ? kShareToStop : kShareToStart;
    return noise.energy >= share / kShareToStart * kLeastEnergy &&
           noise.salience() >= share * static_cast<float>((*limits)[plane]);
  };
  if (!limits || (!matters(0) && !matters(1))) return mean_.reset();
  if (!mean_) mean_.emplace(coded);
  mean_->begin_frame(meter_);
}

void Denoiser::add_strip(const Picture& frame, int own_y, int y) {
  if (measures_) meter_.probe(frame, own_y, y, rows_);
  if (mean_) mean_->add_strip(frame, own_y, y);
}

void Denoiser::clean(Picture& frame) {
  for (int y = 0; y < rows_; ++y) add_strip(frame, y, y);
  if (mean_) frame = mean_->picture();
}

float Denoiser::deviation() const { return std::sqrt(meter_.typical(0).energy / kBlockPixels); }

}  // namespace wz
