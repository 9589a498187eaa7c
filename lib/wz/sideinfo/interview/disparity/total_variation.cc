#include "wz/sideinfo/interview/disparity/total_variation.h"

#include <algorithm>
#include <cmath>

namespace wz {
namespace {

// Their product is the reciprocal of the gradient's squared norm, 8.
constexpr float kPrimalStep = 0.01F;
constexpr float kDualStep = 12.5F;
constexpr int kMostIterations = 400;
constexpr int kIterationsPerCheck = 20;
constexpr double kVariationSlack = 1.05;
// The field has settled when the root mean square of its last step is below this, in samples.
constexpr double kSettledStep = 0.01;

// Adds `step` times the forward gradient of `field` to (across, down), and writes their lengths.
void add_gradient(const cv::Mat1f& field, float step, cv::Mat1f& across, cv::Mat1f& down,
                  cv::Mat1f& length) {
  const int last = field.cols - 1;
  for (int y = 0; y < field.rows; ++y) {
    const float* row = field[y];
    const float* below = field[std::min(y + 1, field.rows - 1)];
    float* __restrict a = across[y];
    float* __restrict d = down[y];
    for (int x = 0; x < last; ++x) a[x] += step * (row[x + 1] - row[x]);
    for (int x = 0; x <= last; ++x) d[x] += step * (below[x] - row[x]);
  }
  cv::magnitude(across, down, length);
}

// The level above which the lengths' excess sums to `radius`, by Newton's method from `level`.
float threshold_for(const cv::Mat1f& length, double radius, float level) {
  cv::Mat1f excess;
  for (int step = 0; step < 2; ++step) {
    excess = cv::max(length - level, 0);
    const int above = cv::countNonZero(excess);
    level = above == 0
                ? 0
                : std::max(0.F, level + static_cast<float>((cv::sum(excess)[0] - radius) / above));
  }
  return level;
}

}  // namespace

double total_variation(const cv::Mat1f& field) {
  cv::Mat1f across(field.size(), 0);
  cv::Mat1f down(field.size(), 0);
  cv::Mat1f length;
  add_gradient(field, 1, across, down, length);
  return cv::sum(length)[0];
}

void minimise_within(const cv::Mat1f& weight, const cv::Mat1f& target,
                     const FieldConstraints& constraints, cv::Mat1f& field) {
  // With a row and a column of zeros before them, for the divergence.
  cv::Mat1f padded_across(field.rows + 1, field.cols + 1, 0.F);
  cv::Mat1f padded_down = padded_across.clone();
  const cv::Rect inner({1, 1}, field.size());
  cv::Mat1f across = padded_across(inner);
  cv::Mat1f down = padded_down(inner);
  cv::Mat1f ahead = field.clone();
  cv::Mat1f length;
  float level = 0;
  for (int iteration = 1; iteration <= kMostIterations; ++iteration) {
    // What is left of the dual after its projection on the ball of allowed variation.
    add_gradient(ahead, kDualStep, across, down, length);
    level = threshold_for(length, kDualStep * constraints.variation, level);
    for (int y = 0; y < field.rows; ++y) {
      float* __restrict a = across[y];
      float* __restrict d = down[y];
      const float* __restrict lengths = length[y];
      for (int x = 0; x < field.cols; ++x) {
        const float shrink = level / std::max(lengths[x], level + 1e-9F);
        a[x] *= shrink;
        d[x] *= shrink;
      }
      const float* above = padded_down[y] + 1;
      const float* weights = weight[y];
      const float* targets = target[y];
      float* __restrict values = field[y];
      float* __restrict extrapolated = ahead[y];
      for (int x = 0; x < field.cols; ++x) {
        const float pull = 2 * kPrimalStep * weights[x];
        const float moved = values[x] + kPrimalStep * (a[x] - a[x - 1] + d[x] - above[x]);
        const float next =
            std::min(std::max((moved + pull * targets[x]) / (1 + pull), constraints.least),
                     constraints.most);
        extrapolated[x] = 2 * next - values[x];
        values[x] = next;
      }
    }
    if (iteration % kIterationsPerCheck == 0 &&
        total_variation(field) <= kVariationSlack * constraints.variation &&
        cv::norm(ahead, field) <= kSettledStep * std::sqrt(field.total())) {
      return;
    }
  }
}

}  // namespace wz
