// Planes, their conversions, and the kernels that read them.
#include <gtest/gtest.h>

#include <atomic>
#include <cmath>
#include <mutex>
#include <thread>

#include "support/instruction_sets.h"
#include "support/pictures.h"
#include "wz/base/parallel.h"
#include "wz/picture/block_distance.h"
#include "wz/picture/raw_frame.h"
#include "wz/picture/resample.h"
#include "wz/picture/tile.h"

namespace wz::test {
namespace {

WZ_ON_EVERY_INSTRUCTION_SET(PictureKernel);

TEST_P(PictureKernel, DistancesMatchTheReference) {
  Random random(1);
  for (const Size size : {Size{16, 16}, Size{80, 32}, Size{144, 48}}) {
    const Picture white = flat_picture(size, 255, 255, 255);
    const Picture black = flat_picture(size, 0, 0, 0);
    const std::array noise = {noise_picture(size, random), noise_picture(size, random),
                              noise_picture(size, random)};
    for (const auto& [own, a, b] :
         {std::tie(noise[0], noise[1], noise[2]), std::tie(white, black, black)}) {
      for (const int p : {0, 1}) {
        Grid<uint32_t> found;
        Grid<uint32_t> expected;
        subblock_distances(own[p], a[p], b[p], found);
        reference::subblock_distances(own[p], a[p], b[p], expected);
        EXPECT_EQ(found, expected);
      }
    }
  }
}

TEST_P(PictureKernel, BlockDifferencesMatchTheReference) {
  Random random(2);
  const Picture a = noise_picture({64, 64}, random);
  const Picture b = noise_picture({64, 64}, random);
  const ptrdiff_t stride = a.luma().stride();
  for (size_t count = 1; count <= 50; ++count) {
    std::vector<ptrdiff_t> offsets(count);
    for (ptrdiff_t& offset : offsets)
      offset = (random.below(81) - 40) * stride + random.below(81) - 40;
    const uint8_t* block = a.luma().at(random.below(48), random.below(48));
    std::vector<int> found(count);
    std::vector<int> expected(count);
    block_differences(block, b.luma().at(24, 24), stride, offsets, found.data());
    reference::block_differences(block, b.luma().at(24, 24), stride, offsets, expected.data());
    ASSERT_EQ(found, expected);
  }
}

TEST_P(PictureKernel, ResamplingMatchesTheReferenceInsideAndOutside) {
  Random random(3);
  const Picture picture = noise_picture({48, 32}, random);
  for (int trial = 0; trial < 20; ++trial) {
    BlockValues x;
    BlockValues y;
    for (float& value : x) value = 148 * random.unit() - 50;
    for (float& value : y) value = 52 * random.unit() - 10;
    BlockValues found;
    BlockValues expected;
    resample(picture.luma(), x, y, found);
    reference::resample(picture.luma(), x, y, expected);
    for (int i = 0; i < kBlockPixels; ++i) ASSERT_NEAR(found[i], expected[i], 0.01);
  }
}

// Two passes filter along slightly other lines than one does, so they agree only on smooth content.
TEST_P(PictureKernel, AnAffineSquareIsResampledAsItsSamplesAre) {
  Random random(9);
  Picture picture = noise_picture({64, 64}, random);
  for (int i = 0; i < 64 * 64; ++i) {
    *picture[0].at(i % 64, i / 64) = static_cast<uint8_t>(
        std::lround(128 + 60 * std::sin(0.3 * (i % 64)) + 60 * std::cos(0.25 * (i >> 6))));
  }
  picture.extend_edges();
  const auto within = [&](float reach) { return reach * (2 * random.unit() - 1); };
  std::array<uint8_t, 256> found{};
  for (int trial = 0; trial < 100; ++trial) {
    const AffineSquare square{{24 + within(14), 24 + within(14)},
                              {1 + within(0.04F), within(0.05F)},
                              {within(0.2F), 1 + within(0.2F)},
                              trial % 2 == 0 ? 16 : 8};
    ASSERT_TRUE(resample_square(picture.luma(), square, found.data(), 16));
    const int first = square.side - kBlockSize;
    BlockValues x;
    BlockValues y;
    for (int i = 0; i < kBlockPixels; ++i) {
      const Vector place = to_vector({first + i % kBlockSize, first + i / kBlockSize});
      const Vector at = square.origin + square.across * place.x + square.down * place.y;
      x[i] = at.x, y[i] = at.y;
    }
    BlockValues expected;
    reference::resample(picture.luma(), x, y, expected);
    for (int i = 0; i < kBlockPixels; ++i)
      ASSERT_NEAR(found[(first + i / kBlockSize) * 16 + first + i % kBlockSize], expected[i], 1);
  }
  for (const AffineSquare& refused : {AffineSquare{{8, 8}, {1.1F, 0}, {0, 1}, 16},
                                      {{8, 8}, {1, 0.1F}, {0, 1}, 16},
                                      {{8, 8}, {1, 0}, {0, 2}, 16},
                                      {{-30, 8}, {1, 0}, {0, 1}, 16},
                                      {{8, 70}, {1, 0}, {0, 1}, 16}})
    EXPECT_FALSE(resample_square(picture.luma(), refused, found.data(), 16));
}

TEST_P(PictureKernel, SquareDifferenceAndGradientsMatchTheReference) {
  Random random(4);
  const Picture picture = noise_picture({64, 64}, random);
  const ptrdiff_t stride = picture.luma().stride();
  for (int trial = 0; trial < 20; ++trial) {
    const uint8_t* a = picture.luma().at(random.below(48), random.below(48));
    const uint8_t* b = picture.luma().at(random.below(48), random.below(48));
    for (const int side : {8, 16})
      EXPECT_EQ(square_difference(a, b, stride, side),
                reference::square_difference(a, b, stride, side));
    EXPECT_EQ(gradient_sums(a, b, stride), reference::gradient_sums(a, b, stride));
  }
}

TEST_P(PictureKernel, TilesMatchTheReferenceInsideAndOutside) {
  Random random(5);
  const Picture picture = noise_picture({48, 32}, random);
  for (int trial = 0; trial < 30; ++trial) {
    const float x = 160 * random.unit() - 60;
    const float y = 140 * random.unit() - 60;
    std::array<Tile, 2> found{};
    std::array<Tile, 2> expected{};
    translate(picture.luma(), x, y, found[0]);
    reference::translate(picture.luma(), x, y, expected[0]);
    translate_pair(picture[1], picture[2], x, y, found[1]);
    reference::translate_pair(picture[1], picture[2], x, y, expected[1]);
    if (trial % 2 == 0) {
      blur(found[0]);
      reference::blur(expected[0]);
    }
    for (int i = 0; i < 2 * kTileSamples; ++i)
      ASSERT_NEAR(found[i % 2][i / 2], expected[i % 2][i / 2], 0.01);
  }
}

// Black and white in the signs of the taps give the largest sums that there are.
TEST_P(PictureKernel, TheSharpestPatternOverflowsNoTile) {
  constexpr std::array kSigns = {1, -1, 1, 1, -1, 1};
  for (const int polarity : {-1, 1}) {
    Picture picture({48, 48});
    for (int i = 0; i < picture.size().area(); ++i)
      *picture[0].at(i % 48, i / 48) = polarity * kSigns[i % 6] * kSigns[i / 48 % 6] > 0 ? 255 : 0;
    picture[0].extend_edges();
    Tile found;
    Tile expected;
    translate(picture.luma(), 8.5F, 8.5F, found);
    reference::translate(picture.luma(), 8.5F, 8.5F, expected);
    EXPECT_EQ(found, expected);
    EXPECT_GT(std::abs(found[0] - kMidGrey), 290);
  }
}

TEST_P(PictureKernel, ATileOfARampIsThatRamp) {
  Picture picture({48, 48});
  for (int i = 0; i < picture.size().area(); ++i)
    *picture[0].at(i % 48, i / 48) = i % 48 * 2 + i / 48 * 3;
  picture[0].extend_edges();
  for (int phase = 0; phase < 32; ++phase) {
    const float at = 10 + static_cast<float>(phase) / 32;
    Tile tile;
    translate(picture.luma(), at, at, tile);
    EXPECT_NEAR(tile[5 * kTileSize + 7], 2 * (at + 7) + 3 * (at + 5), 0.05) << phase;
  }
}

TEST_P(PictureKernel, TilesAreWrittenRoundedAndClipped) {
  Tile luma;
  Tile chroma;
  for (int i = 0; i < kTileSamples; ++i) {
    luma[i] = 2.F * static_cast<float>(i) - 200.3F;
    chroma[i] = static_cast<float>(i) - 99.6F;
  }
  Picture picture = flat_picture({48, 32}, 7, 7, 7);
  Picture expected = picture;
  write_tiles(luma, chroma, 100, 1, 1, picture);
  for (int i = 0; i < kTileSamples; ++i) {
    *expected[0].at(16 + i % 16, 16 + i / 16) = std::clamp(2 * i - 100, 0, 255);
    if (i < kTileSamples / 2) *expected[1 + i % 16 / 8].at(8 + i % 8, 8 + i / 16) = i;
  }
  EXPECT_EQ(psnr(picture, expected), 99);
}

TEST(RawFrame, Yuy2OfOddSizeIsAveragedDownAndPadded) {
  constexpr ptrdiff_t kStride = 40;
  Bytes samples(17 * kStride);
  for (int y = 0; y < 17; ++y) {
    for (int pair = 0; pair < 9; ++pair) {
      std::ranges::copy(std::array{2 * pair, 10 * y, 2 * pair + 1, 200 - pair},
                        &samples[y * kStride + ptrdiff_t{4} * pair]);
    }
  }
  Picture picture({17, 17});
  import_frame({PixelLayout::kYuy2, {17, 17}, {samples.data()}, {kStride}}, picture);
  EXPECT_EQ(picture.size(), (Size{32, 32}));
  EXPECT_EQ(*picture[0].at(7, 3), 7);
  EXPECT_EQ(*picture[0].at(31, 31), 16);
  EXPECT_EQ(*picture[1].at(2, 1), 25);
  EXPECT_EQ(*picture[1].at(2, 8), 160);
  EXPECT_EQ(*picture[2].at(15, 15), 192);
}

TEST(RawFrame, UyvyIsYuy2WithEachPairOfBytesSwapped) {
  constexpr Size kSize{19, 17};
  constexpr ptrdiff_t kStride = 40;
  Random random(9);
  Bytes yuy2(kSize.height * kStride);
  Bytes uyvy(yuy2.size());
  for (size_t i = 0; i < yuy2.size(); ++i) uyvy[i ^ 1] = yuy2[i] = random.below(256);
  Picture expected(kSize);
  Picture found(kSize);
  import_frame({PixelLayout::kYuy2, kSize, {yuy2.data()}, {kStride}}, expected);
  import_frame({PixelLayout::kUyvy, kSize, {uyvy.data()}, {kStride}}, found);
  EXPECT_EQ(psnr(found, expected), 99);
}

TEST_P(PictureKernel, ImportMatchesTheReference) {
  Random random(10);
  for (int trial = 0; trial < 200; ++trial) {
    const Size size{16 + static_cast<int>(random.below(300)),
                    1 + static_cast<int>(random.below(20))};
    const PixelLayout layout =
        std::array{PixelLayout::kNv12, PixelLayout::kYuy2, PixelLayout::kUyvy}[trial % 3];
    // The rows are as short as they may be, so that a sanitizer sees any read beyond them.
    const ptrdiff_t stride =
        ptrdiff_t{layout == PixelLayout::kNv12 ? 2 : 4} * ((size.width + 1) / 2);
    Bytes samples(size.height * stride);
    for (uint8_t& sample : samples) sample = random.below(256);
    const RawFrame frame{layout,
                         size,
                         {samples.data(), &samples[size.height / 2 * stride]},
                         {stride, stride},
                         trial % 2 == 0};
    Picture found(size);
    Picture expected(size);
    import_frame(frame, found);
    reference::import_frame(frame, expected);
    ASSERT_EQ(psnr(found, expected), 99) << "trial " << trial;
  }
}

TEST(RawFrame, InterlacedYuy2KeepsTheColourOfEachField) {
  constexpr int kWidth = 70;
  constexpr ptrdiff_t kStride = ptrdiff_t{2} * kWidth;
  for (const int height : {16, 17, 18, 19}) {
    // Luma is the row's number. U tells the fields apart, and V rises down the frame.
    Bytes samples;
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < kWidth; ++x) {
        samples.push_back(y);
        samples.push_back(x % 2 == 0 ? 40 + y % 2 * 160 : 10 * y);
      }
    }
    Picture picture({kWidth, height});
    import_frame({PixelLayout::kYuy2, {kWidth, height}, {samples.data()}, {kStride}, true},
                 picture);
    for (const int x : {0, kWidth / 2 - 1}) {
      for (int y = 0; y < height; ++y) EXPECT_EQ(*picture[0].at(2 * x, y), y);
      for (int y = 0; y < (height + 1) / 2; ++y) EXPECT_EQ(*picture[1].at(x, y), 40 + y % 2 * 160);
      EXPECT_EQ(*picture[2].at(x, 2), 50);  // Rows 4 and 6.
      EXPECT_EQ(*picture[2].at(x, 3), 60);  // Rows 5 and 7.
    }
  }
}

TEST(RawFrame, Nv12ChromaIsTakenApart) {
  const Bytes luma(256, 50);
  Bytes pairs(128, 90);
  for (size_t i = 1; i < pairs.size(); i += 2) pairs[i] = 170;
  Picture picture({16, 16});
  import_frame({PixelLayout::kNv12, {16, 16}, {luma.data(), pairs.data()}, {16, 16}}, picture);
  EXPECT_EQ(psnr(picture, flat_picture({16, 16}, 50, 90, 170)), 99);
}

TEST(ParallelFor, VisitsEachIndexOnceEvenWhenNested) {
  std::array<std::atomic<int>, 400> visits{};
  parallel_for(20, [&](int i) { parallel_for(20, [&](int j) { ++visits[20 * i + j]; }); });
  EXPECT_EQ(std::count(visits.begin(), visits.end(), 1), 400);
}

TEST(ParallelFor, ACallerThatHoldsALockRunsNothingButItsOwnLoops) {
  std::mutex mutex;
  int visits = 0;
  const auto under_lock = [&] {
    parallel_for(50, [&](int /*i*/) {
      const std::lock_guard lock(mutex);
      std::atomic<int> inner = 0;
      parallel_for(4, [&](int /*j*/) { parallel_for(4, [&](int /*k*/) { ++inner; }); });
      visits += inner;
    });
  };
  std::thread other(under_lock);
  under_lock();
  other.join();
  EXPECT_EQ(visits, 2 * 50 * 16);
}

TEST(ParallelFor, PassesOnAnException) {
  const auto fail_once = [](int i) {
    if (i == 37) throw Error("failed");
  };
  EXPECT_THROW(parallel_for(100, fail_once), Error);
}

TEST(BackgroundTask, IsDoneOnceWhoeverTakesItUp) {
  std::atomic<int> visits = 0;
  for (int trial = 1; trial <= 200; ++trial) {
    BackgroundTask task([&] { parallel_for(4, [&](int /*i*/) { ++visits; }); });
    parallel_for(trial % 5, [](int /*i*/) { std::this_thread::yield(); });
    task.finish();
    ASSERT_EQ(visits, 4 * trial);
  }
}

TEST(BackgroundTask, NeverOutlivesItsOwner) {
  std::atomic<int> begun = 0;
  std::atomic<int> ended = 0;
  for (int trial = 0; trial < 200; ++trial) {
    {
      const BackgroundTask task([&] { ++begun, std::this_thread::yield(), ++ended; });
      std::this_thread::yield();
    }
    ASSERT_EQ(begun, ended);
  }
}

TEST(BackgroundTask, PassesOnAnException) {
  BackgroundTask task([] { throw Error("failed"); });
  EXPECT_THROW(task.finish(), Error);
}

}  // namespace
}  // namespace wz::test
