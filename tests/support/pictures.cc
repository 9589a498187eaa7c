#include "support/pictures.h"

#include <algorithm>
#include <cmath>

namespace wz::test {
namespace {

template <class Sample>
Picture generate(Size size, Sample sample) {
  Picture picture(size);
  for (int p = 0; p < kPlanes; ++p) {
    for (int y = 0; y < picture[p].height(); ++y) {
      for (int x = 0; x < picture[p].width(); ++x)
        *picture[p].at(x, y) = static_cast<uint8_t>(sample(p, x, y));
    }
  }
  picture.extend_edges();
  return picture;
}

}  // namespace

Picture noise_picture(Size size, Random& random) {
  return generate(size, [&](int, int, int) { return random.below(256); });
}

Picture flat_picture(Size size, uint8_t y, uint8_t u, uint8_t v) {
  return generate(size, [&](int p, int, int) { return std::array{y, u, v}[p]; });
}

Picture crop(const Picture& picture, int x, int y, Size size) {
  return generate(size, [&](int p, int column, int row) {
    return *picture[p].at(x / subsampling(p) + column, y / subsampling(p) + row);
  });
}

std::vector<Picture> scene_frames(Size size, int count, Viewpoint viewpoint, int first) {
  const TestScene scene(size, viewpoint);
  std::vector<Picture> frames;
  for (int i = 0; i < count; ++i) {
    scene.render((first + i) * kFrameInterval, frames.emplace_back(size));
    frames.back().extend_edges();
  }
  return frames;
}

Grid<uint8_t> random_macroblocks(Size coded, int one_in, Random& random) {
  Grid<uint8_t> marked(coded.in_units_of(2 * kBlockSize));
  for (int i = 0; i < marked.size().area(); ++i)
    marked(i % marked.width(), i / marked.width()) = random.below(one_in) == 0 ? 1 : 0;
  return marked;
}

std::vector<BlockAddress> all_blocks(Size coded) {
  std::vector<BlockAddress> blocks;
  for (uint8_t p = 0; p < kPlanes; ++p) {
    const Size count = coded.in_units_of(kBlockSize * subsampling(p));
    for (int i = 0; i < count.area(); ++i) {
      blocks.push_back(
          {p, static_cast<uint16_t>(i % count.width), static_cast<uint16_t>(i / count.width)});
    }
  }
  return blocks;
}

double psnr(const Plane& a, const Plane& b, Size visible) {
  int64_t sum = 0;
  for (int y = 0; y < visible.height; ++y) {
    for (int x = 0; x < visible.width; ++x) {
      const int64_t difference = *a.at(x, y) - *b.at(x, y);
      sum += difference * difference;
    }
  }
  return sum == 0 ? 99 : 10 * std::log10(255. * 255 * visible.area() / static_cast<double>(sum));
}

double psnr(const Picture& a, const Picture& b, Size visible) {
  return std::min({psnr(a[0], b[0], visible), psnr(a[1], b[1], visible.in_units_of(2)),
                   psnr(a[2], b[2], visible.in_units_of(2))});
}

}  // namespace wz::test
