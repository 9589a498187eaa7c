// A quadratic minimised under bounds on range and total variation.
#pragma once

#include <opencv2/core.hpp>

namespace wz {

/// The sum over all samples of the length of the forward gradient.
double total_variation(const cv::Mat1f& field);

struct FieldConstraints {
  float least, most;
  double variation;
};

/// Minimises the sum of weight * (field - target)^2 within the constraints, starting from `field`,
/// by primal-dual iteration. It stops once the variation is within 5% of its bound and the field
/// has settled, or after 400 iterations.
void minimise_within(const cv::Mat1f& weight, const cv::Mat1f& target,
                     const FieldConstraints& constraints, cv::Mat1f& field);

}  // namespace wz
