// Dense disparity, and the synthesis of the center from it.
#include <algorithm>
#include <bitset>
#include <cfloat>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "wz/picture/opencv_view.h"
#include "wz/sideinfo/interview/disparity/total_variation.h"
#include "wz/sideinfo/interview/methods.h"
#include "wz/sideinfo/temporal/mcfi.h"

namespace wz {
namespace {

// The paper's bound: this share of the initial field's total variation.
constexpr double kVariationShare = 0.2;
constexpr int kCorrelationWindow = 9;

// A warped view's luma, with NaN where its camera sees nothing.
cv::Mat1f seen_luma(const WarpedFrame& frame) {
  cv::Mat1f luma;
  as_mat(frame.picture().luma()).convertTo(luma, CV_32F);
  for (int y = 0; y < luma.rows; ++y) {
    for (int x = 0; x < luma.cols; ++x) {
      if (!frame.covers({std::clamp(x - kBlockSize / 2, 0, luma.cols - kBlockSize),
                         std::clamp(y - kBlockSize / 2, 0, luma.rows - kBlockSize)})) {
        luma(y, x) = NAN;
      }
    }
  }
  return luma;
}

// No comparison holds for NaN.
cv::Mat1b where_known(const cv::Mat1f& values) { return values < FLT_MAX; }

// The part of the center's picture that holds the wanted macroblocks, as each side view shows it.
class Region {
 public:
  Region(const PredictionJob& job, const RectifiedViews& rectified)
      : geometry_(rectified.geometry),
        views_{seen_luma(*rectified.views.sides[0].present),
               seen_luma(*rectified.views.sides[1].present)} {
    for (int i = 0; i < job.wanted.size().area(); ++i) {
      const cv::Point at(i % job.wanted.width(), i / job.wanted.width());
      if (job.wanted(at.x, at.y) != 0)
        box |= cv::Rect(at * kMacroblockSize, cv::Size(kMacroblockSize, kMacroblockSize));
    }
  }

  // The left view less the right, each read at these disparities. NaN unless both see the sample.
  [[nodiscard]] cv::Mat1f difference(const cv::Mat1f& disparities) const {
    std::array<cv::Mat1f, 2> read;
    cv::Mat2f places(box.size());
    for (int view = 0; view < 2; ++view) {
      for (int y = 0; y < box.height; ++y) {
        for (int x = 0; x < box.width; ++x) {
          const Vector point = to_vector({box.x + x, box.y + y});
          const Vector at = point + geometry_.parallax(view, point, disparities(y, x));
          places(y, x) = {at.x, at.y};
        }
      }
      cv::remap(views_[view], read[view], places, cv::noArray(), cv::INTER_LINEAR,
                cv::BORDER_CONSTANT, NAN);
    }
    return read[0] - read[1];
  }

  [[nodiscard]] bool sees(int view, Vector place) const {
    const Offset at = rounded(place);
    return cv::Rect({}, views_[view].size()).contains({at.x, at.y}) &&
           !std::isnan(views_[view](at.y, at.x));
  }

  cv::Rect box;

 private:
  const RigGeometry& geometry_;
  std::array<cv::Mat1f, 2> views_;
};

// A window counts if both cameras see most of it. Where none does, the disparity stays 0.
cv::Mat1f correlate(const Region& region, const RigGeometry& geometry) {
  const cv::Size window(kCorrelationWindow, kCorrelationWindow);
  cv::Mat1f best(region.box.size(), 0.F);
  cv::Mat1f least(region.box.size(), FLT_MAX);
  cv::Mat1f cost;
  cv::Mat1f known;
  for (int disparity = static_cast<int>(geometry.furthest);
       disparity <= static_cast<int>(geometry.nearest); ++disparity) {
    cost = cv::abs(region.difference({region.box.size(), static_cast<float>(disparity)}));
    cv::boxFilter(where_known(cost), known, CV_32F, window);
    cv::patchNaNs(cost);
    cv::blur(cost, cost, window);
    cost /= known;
    const cv::Mat1b better = (known > UINT8_MAX / 2) & (cost < least);
    best.setTo(disparity, better);
    cost.copyTo(least, better);
  }
  return best;
}

// Equation 3: the views' difference is made linear in the disparity around its first estimate.
cv::Mat1f estimate_disparity(const Region& region, const RigGeometry& geometry) {
  // Where the slope vanishes, the first estimate still counts for something.
  constexpr float kLeastWeight = 0.5F;
  cv::Mat1f field = correlate(region, geometry);
  const cv::Mat1f slope = (region.difference(field + 1) - region.difference(field - 1)) / 2;
  cv::Mat1f weight = slope.mul(slope) + kLeastWeight;
  cv::Mat1f target = field - slope.mul(region.difference(field)) / weight;
  // A sample that the cameras do not both see takes its disparity from those around it.
  const cv::Mat1b unknown = ~where_known(target);
  weight.setTo(0, unknown);
  target.setTo(0, unknown);
  minimise_within(weight, target,
                  {geometry.furthest, geometry.nearest, kVariationShare * total_variation(field)},
                  field);
  return field;
}

// Equation 8, for one macroblock and one view.
struct Compensated {
  MacroblockSamples samples;
  std::array<std::bitset<kBlockPixels>, std::tuple_size_v<MacroblockSamples>> seen;
  MacroblockMotion places;  ///< Those of its chroma.
};

class Compensator {
 public:
  Compensator(const RectifiedViews& rectified, const Region& region)
      : rectified_(rectified),
        region_(region),
        disparities_(estimate_disparity(region, rectified.geometry)) {}

  [[nodiscard]] Compensated read(int view, int x, int y) const {
    const Picture& picture = rectified_.views.sides[view].present->picture();
    Compensated result;
    for (int block = 0; block < std::ssize(result.samples); ++block) {
      const BlockAddress address = address_of(block, x, y);
      const int spacing = subsampling(address.plane);
      BlockValues across;
      BlockValues down;
      for (int i = 0; i < kBlockPixels; ++i) {
        const Offset at{(address.x * kBlockSize + i % kBlockSize) * spacing,
                        (address.y * kBlockSize + i / kBlockSize) * spacing};
        result.places[i] = rectified_.geometry.parallax(
            view, to_vector(at), disparities_(at.y - region_.box.y, at.x - region_.box.x));
        const Vector place = to_vector(at) + result.places[i];
        result.seen[block][i] = region_.sees(view, place);
        across[i] = place.x / static_cast<float>(spacing);
        down[i] = place.y / static_cast<float>(spacing);
      }
      resample(picture[address.plane], across, down, result.samples[block]);
    }
    return result;
  }

 private:
  const RectifiedViews& rectified_;
  const Region& region_;
  cv::Mat1f disparities_;
};

// Equations 9 and 10. `hypothesis` holds the temporal prediction, which stays where no camera sees.
void store_unoccluded(const Picture& guide, const std::array<Compensated, 2>& views, int x, int y,
                      Hypothesis& hypothesis) {
  const MacroblockSamples aim = fetch(guide, x, y, {});
  MacroblockSamples prediction = fetch(hypothesis.prediction, x, y, {});
  MacroblockSamples residual = fetch(hypothesis.residual, x, y, {});
  for (int block = 0; block < std::ssize(prediction); ++block) {
    for (int i = 0; i < kBlockPixels; ++i) {
      const bool in_left = views[0].seen[block][i];
      const bool in_right = views[1].seen[block][i];
      residual[block][i] -= kMidGrey;
      if (!in_left && !in_right) continue;
      const float left = (in_left ? views[0].samples : prediction)[block][i];
      const float right = (in_right ? views[1].samples : prediction)[block][i];
      const bool from_left = in_left && (!in_right || std::abs(left - aim[block][i]) <
                                                          std::abs(right - aim[block][i]));
      prediction[block][i] = from_left ? left : right;
      residual[block][i] = (left - right) / 2;
      if (block < 4)
        block_of(hypothesis.view_shares, x, y, block)[from_left ? 0 : 1] += 1.F / kBlockPixels;
    }
  }
  store(prediction, residual, x, y, hypothesis);
}

}  // namespace

Hypothesis predict_by_dense_disparity(const PredictionJob& job, const RectifiedViews& rectified,
                                      const Picture& guide) {
  const Region region(job, rectified);
  const Compensator compensator(rectified, region);
  Hypothesis hypothesis = McfiPredictor::interpolate_by_mcfi(job);
  claim_views(rectified.views, hypothesis);
  for_each_wanted(job.wanted, [&](int x, int y) {
    const std::array views = {compensator.read(0, x, y), compensator.read(1, x, y)};
    note_side_change(rectified.views, {views[0].places, views[1].places},
                     {views[0].samples, views[1].samples}, x, y, hypothesis);
    store_unoccluded(guide, views, x, y, hypothesis);
  });
  return hypothesis;
}

}  // namespace wz
