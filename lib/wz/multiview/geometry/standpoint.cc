#include "wz/multiview/geometry/standpoint.h"

#include <algorithm>
#include <cmath>
#include <opencv2/calib3d.hpp>

#include "wz/multiview/geometry/features.h"

namespace wz {
namespace {

// In picture widths: from a wide lens to a narrow one. A wrong focal length can trade turning for
// moving, so none of them may contradict the others.
constexpr std::array kFocalLengths = {0.6F, 1.F, 1.6F};
constexpr int kLeastAgreeing = 2;
// RANSAC's pose rests on five points and may tell nothing. In another order, it draws five others.
constexpr int kDraws = 3;
constexpr int kLeastPoints = 20;
constexpr float kMostMiss = 0.002F;  // In picture widths.
constexpr double kFurthest = 1000;   // In distances between the cameras.
constexpr double kLeastInFront = 0.9;
constexpr double kLeastSideways = 0.8;

std::vector<cv::Point2f> rays(std::vector<cv::Point2f> points, Size size, float focal_length) {
  const cv::Point2f middle = cv::Point2f(size.width, size.height) / 2;
  for (cv::Point2f& point : points) point = (point - middle) / (focal_length * size.width);
  return points;
}

Standpoint standpoint_with(const FeatureMatches& matches, float focal_length, int draw) {
  auto center = rays(matches.in_center, matches.center_size, focal_length);
  auto side = rays(matches.in_side, matches.side_size, focal_length);
  for (auto* points : {&center, &side})
    std::rotate(points->begin(), points->begin() + draw, points->end());
  const cv::Mat camera = cv::Mat::eye(3, 3, CV_64F);
  cv::Mat inliers;
  const cv::Mat essential = cv::findEssentialMat(center, side, camera, cv::RANSAC, 0.999,
                                                 kMostMiss / focal_length, inliers);
  if (essential.size() != camera.size()) return Standpoint::kUnknown;
  const int fitting = cv::countNonZero(inliers);
  cv::Matx33d rotation;
  cv::Vec3d translation;
  const int in_front =
      cv::recoverPose(essential, center, side, camera, rotation, translation, kFurthest, inliers);
  const double rightward = -(rotation.t() * translation)[0];
  if (in_front < kLeastPoints || in_front < kLeastInFront * fitting ||
      std::abs(rightward) < kLeastSideways) {
    return Standpoint::kUnknown;
  }
  return rightward > 0 ? Standpoint::kRight : Standpoint::kLeft;
}

// Without it, as between cameras in one place, every pose fits and each draw is a guess.
bool has_parallax(const FeatureMatches& matches) {
  constexpr double kMostOnOnePlane = 0.95;
  cv::Mat inliers;
  cv::findHomography(matches.in_center, matches.in_side, cv::RANSAC,
                     kMostMiss * static_cast<float>(matches.side_size.width), inliers);
  return cv::countNonZero(inliers) <
         kMostOnOnePlane * static_cast<double>(matches.in_center.size());
}

}  // namespace

Standpoint estimate_standpoint(const FeatureMatches& matches) {
  if (matches.in_center.size() < kLeastPoints) return Standpoint::kUnknown;
  std::array<Standpoint, kFocalLengths.size()> found{};
  found.fill(Standpoint::kUnknown);
  for (int draw = 0; draw < kDraws && (draw != 1 || has_parallax(matches)); ++draw) {
    for (size_t i = 0; i < found.size(); ++i) {
      if (found[i] == Standpoint::kUnknown)
        found[i] = standpoint_with(matches, kFocalLengths[i], draw);
    }
    const auto left = std::ranges::count(found, Standpoint::kLeft);
    const auto right = std::ranges::count(found, Standpoint::kRight);
    // Further draws give chance more room, so then all must agree.
    if (std::min(left, right) == 0 &&
        left + right >= (draw == 0 ? kLeastAgreeing : std::ssize(found)))
      return left > 0 ? Standpoint::kLeft : Standpoint::kRight;
  }
  return Standpoint::kUnknown;
}

}  // namespace wz
