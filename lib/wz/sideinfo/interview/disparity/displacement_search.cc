#include "wz/sideinfo/interview/disparity/displacement_search.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <opencv2/calib3d.hpp>

#include "wz/sideinfo/motion/block_search.h"

namespace wz {
namespace {

// With fewer, OpenCV does not use RANSAC.
constexpr size_t kLeastMatches = 15;

// Equation 8: the line of the points at which a x + b y + c is 0. (a, b) has unit length.
struct Line {
  float a, b, c;

  // Equation 9.
  [[nodiscard]] float distance_of(Vector point) const {
    return std::abs(a * point.x + b * point.y + c);
  }
};

// What step 1 finds.
struct PairGeometry {
  cv::Matx33d fundamental;
  /// The box around the vectors of the features that fit that matrix.
  Offset low{INT_MAX, INT_MAX}, high{INT_MIN, INT_MIN};
  /// By block, the vectors of all its features. Those that do not fit may be of things that move.
  Grid<std::vector<Offset>> feature_vectors;

  // The line on which the match of the block at `corner` has its own corner.
  [[nodiscard]] Line line_of(Offset corner) const {
    constexpr double kToMiddle = (kBlockSize - 1) / 2.;
    cv::Vec3d line = fundamental * cv::Vec3d(corner.x + kToMiddle, corner.y + kToMiddle, 1);
    line[2] += (line[0] + line[1]) * kToMiddle;
    const cv::Vec3f unit = line / std::max(std::hypot(line[0], line[1]), 1e-30);
    return {unit[0], unit[1], unit[2]};
  }
};

std::optional<PairGeometry> match_features(const FeaturedPlane& side,
                                           const FeaturedPlane& reference) {
  std::vector<cv::Point2f> from;
  std::vector<cv::Point2f> to;
  const std::vector<int> matches = side.features.matches_in(reference.features);
  for (size_t i = 0; i < matches.size(); ++i) {
    if (matches[i] < 0) continue;
    from.push_back(side.features.points[i]);
    to.push_back(reference.features.points[matches[i]]);
  }
  if (from.size() < kLeastMatches) return std::nullopt;
  std::vector<uint8_t> fits;
  const cv::Mat fundamental =
      cv::findFundamentalMat(from, to, cv::FM_RANSAC, kEpipolarDistance, 0.999, fits);
  if (fundamental.rows != 3 || std::ranges::count(fits, 0) == std::ssize(fits)) return std::nullopt;

  const Size blocks = side.luma.size().in_units_of(kBlockSize);
  PairGeometry geometry{.fundamental = fundamental,
                        .feature_vectors = Grid<std::vector<Offset>>(blocks)};
  for (size_t i = 0; i < from.size(); ++i) {
    const Offset vector = rounded({to[i].x - from[i].x, to[i].y - from[i].y});
    const Offset at = rounded({from[i].x, from[i].y});
    if (blocks.holds(at.x / kBlockSize, at.y / kBlockSize))
      geometry.feature_vectors(at.x / kBlockSize, at.y / kBlockSize).push_back(vector);
    if (fits[i] == 0) continue;
    geometry.low = {std::min(geometry.low.x, vector.x), std::min(geometry.low.y, vector.y)};
    geometry.high = {std::max(geometry.high.x, vector.x), std::max(geometry.high.y, vector.y)};
  }
  return geometry;
}

// Calls `visit` for each vector in the features' range that ends near the line.
template <class Visit>
void for_each_near_line(const PairGeometry& geometry, const Line& line, Offset corner,
                        Visit visit) {
  const bool is_level = std::abs(line.b) >= std::abs(line.a);
  // From here on, x is along the line's nearer axis.
  const auto turned = [&](Offset offset) { return is_level ? offset : Offset{offset.y, offset.x}; };
  const auto [along, across] = is_level ? std::pair(line.a, line.b) : std::pair(line.b, line.a);
  const Offset start = turned(corner);
  const Offset low = turned(geometry.low);
  const Offset high = turned(geometry.high);
  if (across == 0) return;  // The block lies on the epipole.
  for (int x = low.x; x <= high.x; ++x) {
    const float on_line = -(along * static_cast<float>(start.x + x) + line.c) / across;
    const int middle = static_cast<int>(std::lround(std::clamp(on_line, -1e6F, 1e6F))) - start.y;
    for (int y = std::max(low.y, middle - kEpipolarDistance);
         y <= std::min(high.y, middle + kEpipolarDistance); ++y) {
      visit(turned({x, y}));
    }
  }
}

}  // namespace

std::optional<Grid<Offset>> search_displacements(const FeaturedPlane& side,
                                                 const FeaturedPlane& reference,
                                                 const Grid<uint8_t>& where) {
  const std::optional<PairGeometry> geometry = match_features(side, reference);
  if (!geometry) return std::nullopt;
  const auto difference = [&](Offset corner, Offset vector) {
    return square_difference(side.luma, corner, reference.luma, corner + vector, kBlockSize);
  };
  const Offset range = geometry->high - geometry->low;
  const auto furthest = static_cast<float>(std::max({range.x, range.y, kEpipolarDistance}));

  // Step 2: the best match near the line contends with those of the block's own features.
  Grid<Offset> found(geometry->feature_vectors.size());
  for_each_wanted_block(where, [&](int x, int y) {
    const Offset corner{x * kBlockSize, y * kBlockSize};
    const Line line = geometry->line_of(corner);
    int least = INT_MAX;
    const auto contend = [&](Offset vector) {
      const int own = difference(corner, vector);
      if (own < least) found(x, y) = vector;
      least = std::min(least, own);
    };
    for_each_near_line(*geometry, line, corner, contend);
    for (const Offset vector : geometry->feature_vectors(x, y)) {
      if (line.distance_of(to_vector(corner + vector)) <= furthest) contend(vector);
    }
  });

  // Step 3: each block takes the best fitting of its own vector and its neighbours'.
  Grid<Offset> smooth = found;
  for_each_wanted_block(where, [&](int x, int y) {
    std::array<Offset, 9> vectors;
    for (int i = 0; i < 9; ++i)
      vectors[i] = found.nearest(x + (i + 1) % 3 - 1, y + (i / 3 + 1) % 3 - 1);
    smooth(x, y) = std::ranges::min(vectors, {}, [&](Offset vector) {
      return difference({x * kBlockSize, y * kBlockSize}, vector);
    });
  });
  return smooth;
}

}  // namespace wz
