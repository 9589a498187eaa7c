// Footage to measure on.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "wz/multiview/sync/side_view.h"

namespace wz::tool {

inline constexpr Duration kFrameInterval{33'333'333};

struct Clip {
  /// `path` is a video file, or the stem of STEM-center.mp4 and of STEM-left.mp4, STEM-right.mp4 or
  /// both. Side views are coded as a side camera would code them, at QP 27. Throws Error.
  Clip(const std::string& path, int frame_count);

  [[nodiscard]] bool has_views() const { return !sides[0].empty() || !sides[1].empty(); }
  /// Whether there are two side views, and their first frames give the rig's geometry.
  [[nodiscard]] bool can_be_rectified() const;

  /// As the papers' sequences are: luma alone, at most so wide, and only every `step`-th frame. It
  /// has no `views` until they are coded.
  [[nodiscard]] Clip reduced(int width, int step) const;
  /// Codes `views` as the classic profile's key frames. In a quincunx they are only the first frame
  /// and the odd ones.
  void code_views_as_intra(int qp, bool quincunx);

  std::string name;
  Size size;
  std::vector<Picture> frames;
  std::array<std::vector<Picture>, 2> sides;  ///< As they were filmed, at the center's size.
  SideViews views;                            ///< As they are decoded. A missing one has no frames.
};

}  // namespace wz::tool
