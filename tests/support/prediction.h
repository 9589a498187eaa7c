// Scenes of known geometry, and jobs to predict them.
#pragma once

#include "support/pictures.h"
#include "wz/multiview/alignment/warped_frame.h"
#include "wz/multiview/sync/side_history.h"
#include "wz/picture/block_distance.h"
#include "wz/sideinfo/predictor.h"

namespace wz::test {

inline constexpr Size kSize{320, 192};
using RigPath = std::array<Offset, 3>;
inline constexpr RigPath kSteady = {{{0, 0}, {4, 2}, {8, 4}}};
inline constexpr RigPath kSwerving = {{{0, 0}, {10, -6}, {4, 2}}};

inline const Picture& world() {
  static const Picture picture = scene_frames({480, 288}, 1)[0];
  return picture;
}

/// The view of a camera that sits `shift` to the right of the center, as the rig follows `track`.
inline std::array<Picture, 3> film(const RigPath& track, int shift = 0) {
  std::array<Picture, 3> pictures;
  for (size_t i = 0; i < 3; ++i)
    pictures[i] = crop(world(), 80 + shift + track[i].x, 48 + track[i].y, kSize);
  return pictures;
}

/// A job to predict the middle one of three pictures.
class Task {
 public:
  explicit Task(std::array<Picture, 3> pictures, Duration start = {})
      : pictures_(std::move(pictures)),
        mean_(average(pictures_[0], pictures_[2])),
        wanted_(kSize.in_units_of(kMacroblockSize), 1),
        activity_(kSize),
        job{pictures_[0],
            pictures_[2],
            mean_,
            kSize,
            0.5F,
            {{start, {}},
             {start + kFrameInterval, {}},
             {start + 2 * kFrameInterval, {}},
             kFrameInterval,
             2,
             std::nullopt},
            wanted_,
            activity_,
            30} {
    mean_.extend_edges();
    Grid<uint32_t> distances;
    subblock_distances(pictures_[1].luma(), mean_.luma(), mean_.luma(), distances);
    for (int i = 0; i < activity_[0].size().area(); ++i) {
      const int x = i % activity_[0].width();
      const int y = i / activity_[0].width();
      activity_[0](x, y) = ActivityScale(30, 0).level_of(block_sum(distances, x, y));
    }
  }

  /// The PSNR of the worst plane, away from the edges where new things come into view; 0 if the
  /// predictor offers nothing.
  double score(Predictor&& predictor) const { return score(predictor); }
  double score(Predictor& predictor) const {
    const std::optional<Hypothesis> hypothesis = predictor.predict(job);
    return hypothesis ? score(hypothesis->prediction) : 0;
  }
  [[nodiscard]] double score_of_mean() const { return score(mean_); }
  [[nodiscard]] double score(const Picture& prediction) const {
    const Size inner{kSize.width - 64, kSize.height - 64};
    return psnr(crop(prediction, 32, 32, inner), crop(pictures_[1], 32, 32, inner));
  }

 private:
  std::array<Picture, 3> pictures_;
  Picture mean_;
  Grid<uint8_t> wanted_;
  ActivityMap activity_;

 public:
  PredictionJob job;
};

struct RecordedView final : StoredView {
  void add(const std::array<Picture, 3>& pictures, Duration start = {}) {
    for (int i = 0; i < 3; ++i) {
      history.add(std::make_shared<SideFrame>(
          SideFrame{pictures[i], pictures[i].size(), {start + i * kFrameInterval, {}}}));
    }
  }
};

inline std::shared_ptr<RecordedView> view(const std::array<Picture, 3>& pictures) {
  auto recorded = std::make_shared<RecordedView>();
  recorded->add(pictures);
  return recorded;
}
inline std::shared_ptr<RecordedView> no_view() { return std::make_shared<RecordedView>(); }

/// The test scene's balls, which swerve in front of a wall, at the ends and middle of a GOP.
inline std::array<Picture, 3> balls(Viewpoint viewpoint, int gop = 8) {
  const std::vector<Picture> frames = scene_frames(kSize, gop + 1, viewpoint, 100);
  return {frames[0], frames[gop / 2], frames[gop]};
}

inline SideViews balls_from_the_sides() {
  return {view(balls(Viewpoint::kLeft)), view(balls(Viewpoint::kRight))};
}

/// Each picture mapped by a homography, from a position in the result to one in the picture.
inline Picture transformed(const Picture& picture, const std::array<float, 9>& rows) {
  return warp(picture, Homography(rows), unchanged_tones(), kSize);
}

}  // namespace wz::test
