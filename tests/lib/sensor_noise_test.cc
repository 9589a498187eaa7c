// A sensor's noise is measured and left out, and nothing real goes with it.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "support/simulated_link.h"

namespace wz::test {
namespace {

constexpr Size kSize{192, 128};
using Film = std::vector<Picture>;

// A dim wall that gets brighter to the right.
Picture wall() {
  Picture picture = flat_picture(kSize, 0, 120, 130);
  for (int y = 0; y < kSize.height; ++y) {
    for (int x = 0; x < kSize.width; ++x) *picture[0].at(x, y) = 40 + 2 * x / 3;
  }
  return picture;
}

Picture with_figure(Picture picture, int left, int contrast) {
  for (int y = 32; y < 96; ++y) {
    for (int x = left; x < left + 32; ++x) *picture[0].at(x, y) += contrast;
  }
  return picture;
}

// `deviation` is told the frame's number and the sample.
Film with_noise(Film film, const std::function<float(int, int)>& deviation) {
  Random random(1);
  for (int number = 0; number < std::ssize(film); ++number) {
    for (int p = 0; p < kPlanes; ++p) {
      Plane& plane = film[number][p];
      for (int i = 0; i < plane.size().area(); ++i) {
        uint8_t& sample = *plane.at(i % plane.width(), i / plane.width());
        const float normal =
            std::sqrt(-2 * std::log(1 - random.unit())) * std::cos(6.2832F * random.unit());
        sample = std::clamp<long>(sample + std::lround(deviation(number, sample) * normal), 0, 255);
      }
    }
  }
  return film;
}

Film with_noise(Film film, float deviation) {
  return with_noise(std::move(film), [=](int, int) { return deviation; });
}

EncodedFrames encode(const Film& film, const EncoderSettings& settings, int gop = 4) {
  Encoder encoder(1);
  encoder.set_format({.size = film[0].size(), .gop = gop, .frame_rate = {30, 1}});
  EncodedFrames closing;
  for (const Picture& frame : film) {
    EncodedFrames group = encoder.encode(view_of(frame, frame.size()), {}, settings);
    if (!group.empty()) closing.push_back(std::move(group[0]));
  }
  return closing;
}

// Of luma, in the figure's rows.
double mean_excess(const Picture& shown, const Picture& over, int left, int right) {
  double sum = 0;
  for (int y = 32; y < 96; ++y) {
    for (int x = left; x < right; ++x) sum += *shown[0].at(x, y) - *over[0].at(x, y);
  }
  return sum / (64 * (right - left));
}

class SensorNoise : public testing::TestWithParam<Profile> {
 protected:
  static SimulatedLink::Options options(bool denoise = true) {
    return {.encoder = {.qp = 24, .profile = GetParam(), .denoise = denoise}};
  }
  // Of the frames from `first` on.
  static size_t bytes_of(const Film& film, int first, bool denoise) {
    SimulatedLink link(kSize, options(denoise));
    link.film({film.begin(), film.begin() + first});
    link.forget();
    link.play({film.begin() + first, film.end()});
    size_t bytes = 0;
    for (const auto& captured : link.capture()) bytes += captured.message.size();
    return bytes;
  }
};

TEST_P(SensorNoise, AStillSceneBecomesCleanerThanAnyFrameAndCostsLittle) {
  const Film noisy = with_noise(Film(81, wall()), 5);
  SimulatedLink link(kSize, options());
  link.play(noisy);
  // The mean of 16 frames is 12 dB cleaner than each.
  EXPECT_GT(psnr(*link.shown().at(80).frame.picture, wall()), psnr(noisy[80], wall()) + 9);
  EXPECT_LT(10 * bytes_of(noisy, 48, true), bytes_of(noisy, 48, false));
}

TEST_P(SensorNoise, AFaintSlowFigureIsKeptAndLeavesNoTrail) {
  constexpr int kContrast = 6;
  Film clean(40, wall());
  for (int i = 0; i <= 160; ++i) clean.push_back(with_figure(wall(), 16 + i / 2, kContrast));
  SimulatedLink link(kSize, options());
  link.play(with_noise(clean, 5));
  // A block whose mean is wrong by about one level is skipped at this QP, with or without noise.
  for (int i = 80; i <= 160; i += 7) {
    const Picture& shown = *link.shown().at(40 + i).frame.picture;
    const int left = 16 + i / 2;
    EXPECT_NEAR(mean_excess(shown, wall(), left + 4, left + 24), kContrast, kContrast / 3.) << i;
    EXPECT_NEAR(mean_excess(shown, wall(), 16, left - 8), 0, kContrast / 4.) << i;
  }
}

TEST_P(SensorNoise, WhatMovesQuicklyIsNotSmeared) {
  Film clean(40, wall());
  for (int i = 0; i <= 24; ++i) clean.push_back(with_figure(wall(), 8 + 5 * i, 40));
  // What the strip that the figure has just entered lacks, and the one that it has left still has.
  const auto mean_lag = [&](const Film& film) {
    SimulatedLink link(kSize, options());
    link.play(film);
    double lag = 0;
    for (int i = 5; i <= 24; ++i) {
      const Picture& shown = *link.shown().at(40 + i).frame.picture;
      const int left = 8 + 5 * i;
      lag += 40 - mean_excess(shown, wall(), left + 27, left + 32) +
             mean_excess(shown, wall(), left - 5, left);
    }
    return lag / 40;
  };
  EXPECT_LT(mean_lag(with_noise(clean, 5)), mean_lag(clean) + 1);
}

TEST_P(SensorNoise, NoiseThatGrowsWithBrightnessCostsLittleToo) {
  const Film noisy =
      with_noise(Film(81, wall()), [](int, int sample) { return static_cast<float>(sample) / 20; });
  EXPECT_LT(10 * bytes_of(noisy, 48, true), bytes_of(noisy, 48, false));
}

INSTANTIATE_TEST_SUITE_P(Profiles, SensorNoise, testing::Values(Profile::kLive, Profile::kLight));

TEST(NoiseLevel, FollowsTheGainUpAndDown) {
  const auto gain = [](int number, int) { return number < 48 ? 3.F : number < 96 ? 8.F : 0.F; };
  const EncodedFrames closing =
      encode(with_noise(Film(129, wall()), gain), {.qp = 24, .feedback = false});
  const auto at = [&](int number) {
    return std::ranges::find_if(closing, [=](auto& frame) { return frame.number >= number; })
        ->noise;
  };
  EXPECT_NEAR(at(44).deviation, 3, 0.3);
  EXPECT_NEAR(at(92).deviation, 8, 0.8);
  EXPECT_TRUE(at(44).removed && at(92).removed);
  EXPECT_LT(at(120).deviation, 0.5);
  EXPECT_FALSE(at(120).removed);
}

TEST(NoiseLevel, IsMeasuredButLeftInOnRequestAndInTheClassicProfile) {
  const Film noisy = with_noise(Film(25, wall()), 5);
  for (const EncoderSettings& settings :
       {EncoderSettings{.denoise = false}, EncoderSettings{.profile = Profile::kClassic}}) {
    const auto [deviation, removed] = encode(noisy, settings).back().noise;
    EXPECT_NEAR(deviation, 5, 0.5);
    EXPECT_FALSE(removed);
  }
}

TEST(NoiseLevel, APanIsNotNoise) {
  const Picture scene = scene_frames({640, 352}, 1)[0];
  for (const int speed : {2, 8}) {
    Film film;
    for (int i = 0; i < 33; ++i) film.push_back(crop(scene, speed * i, 100, kSize));
    for (const EncodedFrame& frame : encode(film, {.qp = 18}))
      EXPECT_FALSE(frame.noise.removed) << speed;
  }
}

TEST(NoiseLevel, StrongNoiseIsNoCutAndLeavesAnchorsSparse) {
  const EncodedFrames closing =
      encode(with_noise(Film(64, wall()), 12), {.profile = Profile::kLight, .feedback = false}, 1);
  EXPECT_EQ(std::ranges::count(closing, FrameKind::kIdr, &EncodedFrame::kind), 1);
  EXPECT_LT(10 * closing.back().active_blocks, closing.back().blocks);
}

}  // namespace
}  // namespace wz::test
