#include "bench/sensor_noise.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "wz/picture/block_distance.h"

namespace wz::bench {
namespace {

// Weaker noise is below the coding error at QP 22, the finest that is measured.
constexpr double kLeastDeviation = 1.5;
// Noise differs as much between distant frames as between neighbours, while the difference that
// motion makes grows. The margin is for a camera's own temporal filter.
constexpr int kDistantFrames = 4;
constexpr double kMostGrowth = 1.5;
// A full window leaves a twenty-fifth of the noise's power.
constexpr int kWindowReach = 12;
// Two noisy copies of a block differ by twice the variance. This is twice that again, as noise
// varies with brightness and from block to block.
constexpr double kMostVariances = 4;

// The mean squared difference of each luma block.
Grid<float> block_errors(const Picture& a, const Picture& b) {
  Grid<uint32_t> subblocks;
  subblock_distances(a.luma(), b.luma(), b.luma(), subblocks);
  Grid<float> errors(a.size().in_units_of(kBlockSize));
  for (int y = 0; y < errors.height(); ++y) {
    for (int x = 0; x < errors.width(); ++x)
      errors(x, y) = static_cast<float>(block_sum(subblocks, x, y)) / kBlockPixels;
  }
  return errors;
}

// Over the visible blocks of a few pairs of frames that are `distance` apart.
double median_block_error(const Film& film, int distance) {
  constexpr int kPairs = 8;
  std::vector<float> all;
  for (int pair = 0; pair < kPairs; ++pair) {
    const int first = pair * (film.frames - kDistantFrames) / kPairs;
    const Grid<float> errors = block_errors(film.frame(first), film.frame(first + distance));
    for (int y = 0; y < film.visible.height / kBlockSize; ++y)
      all.insert(all.end(), errors.row(y), errors.row(y) + film.visible.width / kBlockSize);
  }
  const auto middle = all.begin() + std::ssize(all) / 2;
  std::ranges::nth_element(all, middle);
  return *middle;
}

// Block (x, y) of `out` becomes the mean of that block in `pictures`.
void average_block(const std::vector<const Picture*>& pictures, int x, int y, Picture& out) {
  const int count = static_cast<int>(pictures.size());
  for (int p = 0; p < kPlanes; ++p) {
    const int side = kBlockSize / subsampling(p);
    for (int row = y * side; row < (y + 1) * side; ++row) {
      std::array<int, kBlockSize> sums{};
      for (const Picture* picture : pictures) {
        const uint8_t* samples = (*picture)[p].at(x * side, row);
        for (int i = 0; i < side; ++i) sums[i] += samples[i];
      }
      for (int i = 0; i < side; ++i) *out[p].at(x * side + i, row) = (sums[i] + count / 2) / count;
    }
  }
}

Picture average_window(const Picture& own, const std::deque<Picture>& window, double most_error) {
  std::vector<Grid<float>> errors;
  errors.reserve(window.size());
  for (const Picture& other : window) errors.push_back(block_errors(own, other));
  Picture mean(own.size());
  std::vector<const Picture*> alike;
  for (int y = 0; y < errors[0].height(); ++y) {
    for (int x = 0; x < errors[0].width(); ++x) {
      alike.clear();
      for (size_t i = 0; i < window.size(); ++i) {
        if (errors[i](x, y) <= most_error) alike.push_back(&window[i]);
      }
      average_block(alike, x, y, mean);
    }
  }
  return mean;
}

}  // namespace

std::optional<double> measure_noise(const Film& film) {
  const double near = median_block_error(film, 1);
  const double deviation = std::sqrt(near / 2);
  if (deviation < kLeastDeviation || median_block_error(film, kDistantFrames) > kMostGrowth * near)
    return std::nullopt;
  return deviation;
}

std::vector<Picture> average_out_noise(const Film& film, double deviation) {
  std::vector<Picture> clean;
  std::deque<Picture> window;
  for (int frame = 0, first = 0; frame < film.frames; ++frame) {
    while (first + std::ssize(window) < std::min(frame + kWindowReach + 1, film.frames))
      window.push_back(film.frame(first + static_cast<int>(window.size())));
    for (; first < frame - kWindowReach; ++first) window.pop_front();
    clean.push_back(
        average_window(window[frame - first], window, kMostVariances * deviation * deviation));
  }
  return clean;
}

}  // namespace wz::bench
