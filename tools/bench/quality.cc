#include "bench/quality.h"

#include <algorithm>
#include <cmath>

namespace wz::bench {
namespace {

constexpr int kSteps = 100;

// The floor keeps a perfect plane finite.
double decibels(double error) { return 10 * std::log10(255 * 255 / std::max(error, 1e-3)); }

// In rising order, the points that no other beats in both rate and PSNR.
std::vector<RatePoint> efficient_points(std::vector<RatePoint> curve) {
  std::ranges::sort(curve, {}, [](RatePoint point) { return std::pair(point.kbps, -point.psnr); });
  std::vector<RatePoint> efficient;
  for (const RatePoint point : curve) {
    if (efficient.empty() || point.psnr > efficient.back().psnr) efficient.push_back(point);
  }
  return efficient;
}

double log_rate_at(const std::vector<RatePoint>& curve, double psnr) {
  if (curve.size() == 1) return std::log(curve.front().kbps);
  const auto above =
      std::ranges::lower_bound(curve.begin() + 1, curve.end() - 1, psnr, {}, &RatePoint::psnr);
  const auto below = above - 1;
  return std::lerp(std::log(below->kbps), std::log(above->kbps),
                   (psnr - below->psnr) / (above->psnr - below->psnr));
}

double psnr_at(const std::vector<RatePoint>& curve, double kbps) {
  const auto above =
      std::ranges::lower_bound(curve.begin() + 1, curve.end() - 1, kbps, {}, &RatePoint::kbps);
  const auto below = above - 1;
  return std::lerp(below->psnr, above->psnr,
                   std::log(kbps / below->kbps) / std::log(above->kbps / below->kbps));
}

// Sums over some samples of two planes.
struct Moments {
  int a = 0, b = 0, squares = 0, products = 0;

  Moments operator+(const Moments& other) const {
    return {a + other.a, b + other.b, squares + other.squares, products + other.products};
  }
};

constexpr int kWindowStep = 4;

Moments block_moments(const Plane& a, const Plane& b, int left, int top) {
  Moments sum;
  for (int y = top; y < top + kWindowStep; ++y) {
    for (int x = left; x < left + kWindowStep; ++x) {
      const int p = *a.at(x, y);
      const int q = *b.at(x, y);
      sum = sum + Moments{p, q, p * p + q * q, p * q};
    }
  }
  return sum;
}

// The constants are those of Wang et al.: (0.01 * 255)^2 and (0.03 * 255)^2.
double window_ssim(const Moments& sum) {
  constexpr double kSamples = 4 * kWindowStep * kWindowStep;
  constexpr double kC1 = 6.5025;
  constexpr double kC2 = 58.5225;
  const double a = sum.a / kSamples;
  const double b = sum.b / kSamples;
  const double variances = (sum.squares - kSamples * (a * a + b * b)) / (kSamples - 1);
  const double covariance = (sum.products - kSamples * a * b) / (kSamples - 1);
  return (2 * a * b + kC1) * (2 * covariance + kC2) / ((a * a + b * b + kC1) * (variances + kC2));
}

}  // namespace

double ssim(const Plane& a, const Plane& b, Size visible) {
  Grid<Moments> blocks({visible.width / kWindowStep, visible.height / kWindowStep});
  const Size count = blocks.size();
  double sum = 0;
  for (int y = 0; y < count.height; ++y) {
    for (int x = 0; x < count.width; ++x) {
      blocks(x, y) = block_moments(a, b, x * kWindowStep, y * kWindowStep);
      if (x == 0 || y == 0) continue;
      sum += window_ssim(blocks(x - 1, y - 1) + blocks(x, y - 1) + blocks(x - 1, y) + blocks(x, y));
    }
  }
  return sum / ((count.width - 1) * (count.height - 1));
}

double ssim_decibels(double ssim) { return -10 * std::log10(std::max(1 - ssim, 1e-8)); }

double mean_square_error(const Plane& a, const Plane& b, Size visible) {
  int64_t sum = 0;
  for (int y = 0; y < visible.height; ++y) {
    for (int x = 0; x < visible.width; ++x) {
      const int difference = *a.at(x, y) - *b.at(x, y);
      sum += difference * difference;
    }
  }
  return static_cast<double>(sum) / visible.area();
}

void QualityMeter::add(const Picture& source, const Picture& decoded, Size visible) {
  auto& errors = errors_.emplace_back();
  for (int p = 0; p < kPlanes; ++p)
    errors[p] = mean_square_error(source[p], decoded[p], visible.in_units_of(subsampling(p)));
  ssim_sum_ += ssim(source.luma(), decoded.luma(), visible);
}

Quality QualityMeter::result() const {
  std::array<double, kPlanes> pooled{};
  double steps = 0;
  for (int i = 0; i < frames(); ++i) {
    for (int p = 0; p < kPlanes; ++p) pooled[p] += errors_[i][p] / frames();
    if (!view_starts_.contains(i))
      steps += std::abs(decibels(errors_[i][0]) - decibels(errors_[i - 1][0]));
  }
  const double luma = decibels(pooled[0]);
  return {(6 * luma + decibels(pooled[1]) + decibels(pooled[2])) / 8, luma,
          steps / static_cast<double>(errors_.size() - view_starts_.size()), ssim_sum_ / frames()};
}

std::optional<PsnrRange> shared_range(const std::vector<RatePoint>& a,
                                      const std::vector<RatePoint>& b) {
  const auto range_of = [](const std::vector<RatePoint>& curve) {
    const std::vector<RatePoint> points = efficient_points(curve);
    return PsnrRange{points.front().psnr, points.back().psnr};
  };
  const PsnrRange first = range_of(a);
  const PsnrRange second = range_of(b);
  const PsnrRange shared{std::max(first.low, second.low), std::min(first.high, second.high)};
  const double shorter = std::min(first.high - first.low, second.high - second.low);
  if (shared.is_narrow() && shared.high - shared.low < shorter / 2) return std::nullopt;
  return shared;
}

std::optional<double> bd_rate(const std::vector<RatePoint>& anchor,
                              const std::vector<RatePoint>& test) {
  const std::optional<PsnrRange> range = shared_range(anchor, test);
  if (!range) return std::nullopt;
  const std::array curves = {efficient_points(anchor), efficient_points(test)};
  double sum = 0;
  for (int step = 0; step < kSteps; ++step) {
    const double psnr = std::lerp(range->low, range->high, step / (kSteps - 1.));
    sum += log_rate_at(curves[1], psnr) - log_rate_at(curves[0], psnr);
  }
  return 100 * std::expm1(sum / kSteps);
}

std::optional<double> bd_psnr(const std::vector<RatePoint>& anchor,
                              const std::vector<RatePoint>& test) {
  const std::array curves = {efficient_points(anchor), efficient_points(test)};
  const double low = std::max(curves[0].front().kbps, curves[1].front().kbps);
  const double high = std::min(curves[0].back().kbps, curves[1].back().kbps);
  if (high <= low) return std::nullopt;
  double sum = 0;
  for (int step = 0; step < kSteps; ++step) {
    const double kbps = low * std::pow(high / low, step / (kSteps - 1.));
    sum += psnr_at(curves[1], kbps) - psnr_at(curves[0], kbps);
  }
  return sum / kSteps;
}

}  // namespace wz::bench
