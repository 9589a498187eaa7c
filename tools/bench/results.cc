#include "bench/results.h"

#include <algorithm>

namespace wz::bench {

std::vector<RatePoint> Curve::rates(Basis basis) const {
  std::vector<RatePoint> rates;
  for (const Point& point : points) {
    RatePoint& rate = rates.emplace_back(RatePoint{point.kbps, point.quality.psnr});
    if (basis == Basis::kLuma) rate.psnr = point.quality.psnr_y;
    if (basis == Basis::kSsim) rate.psnr = ssim_decibels(point.quality.ssim);
    if (basis == Basis::kWithFeedback) rate.kbps += point.feedback_kbps;
  }
  return rates;
}

const Point& Curve::at_usual_qp() const { return *std::ranges::find(points, kUsualQp, &Point::qp); }

const Curve* Section::find(Anchor which) const {
  const auto found = std::ranges::find(curves, anchor(which).name, &Curve::name);
  return found != curves.end() ? &*found : nullptr;
}

size_t Results::anchor_count() const {
  return std::ranges::count(sections[0].curves, "", &Curve::profile);
}

std::vector<const Curve*> Results::rivals() const {
  std::vector<const Curve*> rivals;
  for (const Anchor which : kRivals) {
    if (const Curve* curve = sections[0].find(which)) rivals.push_back(curve);
  }
  return rivals;
}

std::vector<Contender> Results::contenders() const {
  const std::vector<Curve>& curves = sections[0].curves;
  const size_t each = side_names.empty() ? 1 : 2;
  std::vector<Contender> contenders;
  for (size_t i = anchor_count(); i + each <= curves.size(); i += each)
    contenders.push_back({curves[i], curves[i + each - 1]});
  return contenders;
}

}  // namespace wz::bench
