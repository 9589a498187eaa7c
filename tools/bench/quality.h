// How good decoded frames are, and how two codecs compare at equal quality.
#pragma once

#include <array>
#include <optional>
#include <set>
#include <vector>

#include "wz/picture/picture.h"

namespace wz::bench {

struct Quality {
  double psnr = 0;  ///< Of the error pooled over all frames, with Y, U and V weighted 6:1:1.
  double psnr_y = 0;
  double flicker = 0;  ///< The mean step in luma PSNR from one frame to the next.
  double ssim = 0;     ///< Of luma, averaged over the frames.
};

class QualityMeter {
 public:
  void add(const Picture& source, const Picture& decoded, Size visible);
  /// The next frame is another camera's, so the step to it is no flicker.
  void next_view() { view_starts_.insert(frames()); }
  [[nodiscard]] int frames() const { return static_cast<int>(errors_.size()); }
  /// Needs two frames of each view.
  [[nodiscard]] Quality result() const;

 private:
  std::vector<std::array<double, kPlanes>> errors_;  // Mean squares.
  std::set<int> view_starts_ = {0};
  double ssim_sum_ = 0;
};

double mean_square_error(const Plane& a, const Plane& b, Size visible);

/// The mean over 8x8 windows that are 4 samples apart, as x264 and FFmpeg have it.
double ssim(const Plane& a, const Plane& b, Size visible);
/// The scale on which SSIM is near linear in the rate's logarithm.
double ssim_decibels(double ssim);

struct RatePoint {
  double kbps = 0;
  double psnr = 0;
};

struct PsnrRange {
  double low = 0;
  double high = 0;

  /// As on noisy footage, where many more bits buy little more PSNR.
  [[nodiscard]] bool is_narrow() const { return high - low < 3; }
};

/// Where two curves can be compared. A point that another of its curve beats in both rate and PSNR
/// does not count. Nothing if the range is narrow, and also under half of the shorter curve's.
std::optional<PsnrRange> shared_range(const std::vector<RatePoint>& a,
                                      const std::vector<RatePoint>& b);

/// Percent more bits than `anchor` at equal PSNR, averaged over their shared_range(), with the
/// logarithm of the rate linear between points.
std::optional<double> bd_rate(const std::vector<RatePoint>& anchor,
                              const std::vector<RatePoint>& test);

/// The mean gain in PSNR over `anchor` at equal rate, over the rates that they share, on a
/// logarithmic scale. Nothing if they share none.
std::optional<double> bd_psnr(const std::vector<RatePoint>& anchor,
                              const std::vector<RatePoint>& test);

}  // namespace wz::bench
