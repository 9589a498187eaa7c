// How noisy a recording is, and an estimate of what the camera would have given without the noise.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "wz/picture/picture.h"

namespace wz::bench {

/// Frames of one size, at least five.
struct Film {
  std::function<Picture(int)> frame;
  int frames = 0;
  Size visible = {};
};

/// The standard deviation of luma's noise, in grey levels. Nothing if it is too small to matter, or
/// if too little of the picture is still to tell.
std::optional<double> measure_noise(const Film& film);

/// Each block of each frame is averaged with those at its place in the frames around it that differ
/// from it by no more than such noise would. So what moves is left as it is.
std::vector<Picture> average_out_noise(const Film& film, double deviation);

}  // namespace wz::bench
