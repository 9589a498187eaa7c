// Pictures to test with, and their distances.
#pragma once

#include <vector>

#include "wz/base/random.h"
#include "wz/picture/picture.h"
#include "wz/scene/test_scene.h"
#include "wz/transform/subblocks.h"

namespace wz::test {

inline constexpr Duration kFrameInterval{33'333'333};

/// All of these have their edges extended.
Picture noise_picture(Size size, Random& random);
Picture flat_picture(Size size, uint8_t y, uint8_t u, uint8_t v);
/// Frames of the test scene at 30 a second.
std::vector<Picture> scene_frames(Size size, int count, Viewpoint viewpoint = Viewpoint::kCenter,
                                  int first = 0);
/// The part of `picture` of this size whose top left sample is (x, y), both even.
Picture crop(const Picture& picture, int x, int y, Size size);

/// Marks about one in `one_in` macroblocks of a picture of this size.
Grid<uint8_t> random_macroblocks(Size coded, int one_in, Random& random);

std::vector<BlockAddress> all_blocks(Size coded);

/// Over the top left `visible` samples; 99 if they are equal.
double psnr(const Plane& a, const Plane& b, Size visible);
inline double psnr(const Plane& a, const Plane& b) { return psnr(a, b, a.size()); }
/// Of the worst plane.
double psnr(const Picture& a, const Picture& b, Size visible);
inline double psnr(const Picture& a, const Picture& b) { return psnr(a, b, a.size()); }

}  // namespace wz::test
