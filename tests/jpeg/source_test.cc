// JpegSource, against libjpeg's decoding and against the pictures that the JPEGs were made from.
#include <gtest/gtest.h>

#include "jpeg/jpeg_writer.h"
#include "support/instruction_sets.h"
#include "support/pictures.h"
#include "wz/encoder/jpeg/jpeg_reader.h"
#include "wz/encoder/jpeg/jpeg_source.h"

namespace wz::test {
namespace {

using enum JpegStyle::Coding;
using enum JpegStyle::Colours;

constexpr Size kSize{160, 96};
constexpr ScanLimits kLimits = {2000, 2000};
constexpr double kEqual = 99;

Picture read_whole(JpegSource& source) {
  Picture picture(source.size());
  source.read_whole(picture);
  return picture;
}

Picture decoded_alone(const Bytes& jpeg) {
  JpegSource source;
  EXPECT_TRUE(source.open(jpeg)) << source.fault();
  return read_whole(source);
}

int largest_difference(const Picture& a, const Picture& b, Size size) {
  int largest = 0;
  for (int p = 0; p < kPlanes; ++p) {
    const Size own = size.in_units_of(subsampling(p));
    for (int y = 0; y < own.height; ++y) {
      for (int x = 0; x < own.width; ++x)
        largest = std::max(largest, std::abs(*a[p].at(x, y) - *b[p].at(x, y)));
    }
  }
  return largest;
}

// Takes every change into its memory, as an encoder with a GOP of 1 does.
struct Follower {
  explicit Follower(const Bytes& first) {
    EXPECT_TRUE(source.open(first));
    memory = read_whole(source);
  }
  bool follow(const Bytes& jpeg) {
    if (!source.open(jpeg)) return false;
    const SparseFrame frame = source.read_changes({memory, kLimits}, scanner);
    for (const MeasuredBlock& block : frame.changed)
      write_block(frame.store[block.slot], block.address, memory);
    return true;
  }

  JpegSource source;
  BlockScanner scanner;
  Picture memory;
};

WZ_ON_EVERY_INSTRUCTION_SET(JpegKernels);

// Noise at a high quality has long codewords and full blocks, and at a low one long runs of zeros.
TEST_P(JpegKernels, DecodeWhatLibjpegDoes) {
  Random random(1);
  JpegSource source;
  for (int trial = 0; trial < 96; ++trial) {
    SCOPED_TRACE(trial);
    const Size size{16 + random.below(70), 16 + 2 * random.below(30)};
    const Picture picture = trial % 4 == 0 ? scene_frames(size, 1)[0] : noise_picture(size, random);
    JpegStyle style{{2, 1 + random.below(2)},
                    std::array{100, 95, 60, 10}[random.below(4)],
                    random.below(4),
                    std::array{kStandardCodes, kOmittedCodes, kOwnCodes}[trial % 3]};
    if (style.sampling.height == 1) style.stacked = 1 + random.below(2);
    const Bytes jpeg = to_jpeg(picture, size, style);
    jpeg::JpegReader reader(jpeg);
    ASSERT_EQ(reader.read_headers(), size);
    ASSERT_TRUE(reader.baseline_scan());
    Picture expected(size);
    ASSERT_TRUE(reader.read_picture(expected));
    ASSERT_TRUE(source.open(jpeg)) << source.fault();
    EXPECT_LE(largest_difference(read_whole(source), expected, size), 1);
  }
}

TEST_P(JpegKernels, Y42bBecomesWhatYuy2Does) {
  Random random(2);
  for (int trial = 0; trial < 20; ++trial) {
    const Size size{16 + 2 * random.below(90), 16 + 4 * random.below(12)};
    const Picture planes = noise_picture({size.width, 2 * size.height}, random);
    Bytes packed(2 * size.area());
    for (int i = 0; i < size.area(); ++i) {
      packed[2 * i] = *planes[0].at(i % size.width, i / size.width);
      packed[2 * i + 1] = *planes[1 + i % 2].at(i % size.width / 2, i / size.width);
    }
    RawFrame planar = view_of(planes, size);
    planar.layout = PixelLayout::kY42b;
    planar.interlaced = trial % 2 == 1;
    Picture expected(size);
    reference::import_frame(
        {PixelLayout::kYuy2, size, {packed.data()}, {2 * size.width}, planar.interlaced}, expected);
    Picture found(size);
    import_frame(planar, found);
    EXPECT_EQ(psnr(found, expected), kEqual);
    EXPECT_TRUE(BlockScanner().scan(planar, {expected, {1, 1}}).changed.empty());
  }
}

TEST(JpegSource, TakesOtherKindsAmongAWebcams) {
  const Size size{151, 95};
  const std::vector<Picture> pictures = scene_frames(size, 2);
  JpegSource source;
  for (const JpegStyle& style : {JpegStyle{.coding = kProgressive}, JpegStyle{.sampling = {1, 1}},
                                 JpegStyle{.sampling = {1, 2}}, JpegStyle{.sampling = {4, 1}},
                                 JpegStyle{.colours = kRgb}, JpegStyle{.colours = kGrey}}) {
    ASSERT_TRUE(source.open(to_jpeg(pictures[0], size)));
    EXPECT_EQ(psnr(read_whole(source), decoded_alone(to_jpeg(pictures[0], size))), kEqual);
    const Bytes jpeg = to_jpeg(pictures[1], size, style);
    EXPECT_FALSE(source.open(ByteSpan(jpeg).first(jpeg.size() * 3 / 4)));
    ASSERT_TRUE(source.open(jpeg)) << source.fault();
    Picture expected = pictures[1];
    if (style.colours == kGrey) {
      expected = flat_picture(size, 0, kMidGrey, kMidGrey);
      expected[0] = pictures[1][0];
    }
    EXPECT_GT(psnr(read_whole(source), expected, size), 32);
  }
}

TEST(JpegSource, TransformsOnlyWhatChangedThoughTheTablesChange) {
  for (const JpegStyle& kind :
       {JpegStyle{}, JpegStyle{.stacked = 2}, JpegStyle{.sampling = {2, 2}}}) {
    const size_t painted_in_jpeg = kind.sampling.height == 1 ? 5 : 3;
    const auto at_quality = [&](int quality) {
      JpegStyle style = kind;
      style.quality = quality;
      return style;
    };
    Picture picture = scene_frames(kSize, 1)[0];
    Follower follower(to_jpeg(picture, kSize, at_quality(97)));
    ASSERT_TRUE(follower.follow(to_jpeg(picture, kSize, at_quality(95))));
    EXPECT_EQ(follower.source.transformed_blocks(), 0U);

    const std::array<BlockAddress, 3> painted = {{{0, 7, 5}, {1, 2, 3}, {2, 9, 1}}};
    BlockSamples paint;
    paint.fill(250);
    for (const BlockAddress block : painted) write_block(paint, block, picture);
    ASSERT_TRUE(follower.follow(to_jpeg(picture, kSize, at_quality(96))));
    EXPECT_EQ(follower.source.transformed_blocks(), painted_in_jpeg);
    EXPECT_GT(psnr(follower.memory, picture), 38);

    // While a block is being coded, even a change of one level is followed.
    paint.fill(251);
    for (const BlockAddress block : painted) write_block(paint, block, picture);
    ASSERT_TRUE(follower.source.open(to_jpeg(picture, kSize, at_quality(96))));
    const SparseFrame next =
        follower.source.read_changes({follower.memory, kLimits}, follower.scanner);
    EXPECT_TRUE(next.changed.empty());
    EXPECT_EQ(follower.source.transformed_blocks(), painted_in_jpeg);
  }
}

// A mean that is 3 levels off has a salience beyond the limit, and the source may lag by 1 more.
TEST(JpegSource, SlowChangeAddsUp) {
  Follower follower(to_jpeg(flat_picture(kSize, 60, 100, 160), kSize, {.quality = 100}));
  for (int step = 1; step < 40; ++step) {
    const Picture picture = flat_picture(kSize, 60 + step, 100 + step / 2, 160 - step / 3);
    ASSERT_TRUE(follower.follow(to_jpeg(picture, kSize, {.quality = 100})));
    EXPECT_LE(largest_difference(follower.memory, picture, kSize), 3) << step;
  }
}

TEST(JpegSource, AWholeFrameDoesNotLag) {
  const std::vector<Picture> pictures = scene_frames(kSize, 6);
  Follower follower(to_jpeg(pictures[0], kSize));
  for (int i = 1; i < 5; ++i) ASSERT_TRUE(follower.follow(to_jpeg(pictures[i], kSize)));
  const Bytes last = to_jpeg(pictures[5], kSize);
  ASSERT_TRUE(follower.source.open(last));
  EXPECT_EQ(psnr(read_whole(follower.source), decoded_alone(last)), kEqual);
}

TEST(JpegSource, TakesPaddingAndAMissingEndMarker) {
  const Bytes jpeg = to_jpeg(scene_frames(kSize, 1)[0], kSize, {.restart_interval = 10});
  for (const uint8_t filler : {0x00, 0xFF, 0x55}) {
    Bytes after = jpeg;
    after.resize(jpeg.size() + 999, filler);
    Bytes before = jpeg;
    before.insert(before.end() - 2, 99, filler);
    Bytes instead(jpeg.begin(), jpeg.end() - 2);
    instead.resize(jpeg.size() + 999, filler);
    for (const Bytes& padded : {after, before, instead})
      EXPECT_EQ(psnr(decoded_alone(padded), decoded_alone(jpeg)), kEqual);
  }
}

TEST(JpegSource, DropsAFrameThatIsCutAnywhere) {
  for (const int restart_interval : {0, 3}) {
    const Bytes jpeg =
        to_jpeg(scene_frames(kSize, 1)[0], kSize, {.restart_interval = restart_interval});
    Follower follower(jpeg);
    constexpr size_t kLastMcuBytes = 64;  // Zeros may pass for the end of that one.
    for (size_t length = 0; length + kLastMcuBytes < jpeg.size(); length += 37) {
      Bytes cut = copy_of(ByteSpan(jpeg).first(length));
      if (length % 2 == 1) cut.resize(4 * jpeg.size(), 0);
      EXPECT_FALSE(follower.follow(cut)) << length;
      EXPECT_NE(follower.source.fault(), "");
      ASSERT_TRUE(follower.follow(jpeg));
    }
    EXPECT_EQ(psnr(follower.memory, decoded_alone(jpeg)), kEqual);
  }
}

TEST(JpegSource, RepeatsAFrameOnceForDamageThatShowsLate) {
  const std::vector<Picture> pictures = scene_frames(kSize, 9);
  const Bytes first = to_jpeg(pictures[0], kSize);
  const Bytes next = to_jpeg(pictures[8], kSize);
  JpegSource source;
  ASSERT_TRUE(source.open(first));
  ASSERT_TRUE(source.open(with_hole(next)));
  EXPECT_EQ(psnr(read_whole(source), decoded_alone(first)), kEqual);
  EXPECT_NE(source.fault(), "");
  EXPECT_FALSE(source.open(with_hole(next)));
  ASSERT_TRUE(source.open(next));
  EXPECT_EQ(psnr(read_whole(source), decoded_alone(next)), kEqual);
  EXPECT_EQ(source.fault(), "");
}

TEST(JpegSource, NoDamageOutlastsItsFrame) {
  Random random(3);
  const Picture picture = scene_frames(kSize, 1)[0];
  const Bytes sound = to_jpeg(picture, kSize, {.coding = kOmittedCodes});
  const Picture expected = decoded_alone(sound);
  JpegSource source;
  for (int trial = 0; trial < 300; ++trial) {
    Bytes damaged = to_jpeg(picture, kSize);
    damaged[random.below(trial % 2 == 0 ? 620 : std::ssize(damaged))] ^= 1 << random.below(8);
    if (source.open(damaged)) read_whole(source);
    ASSERT_TRUE(source.open(sound));
    ASSERT_EQ(psnr(read_whole(source), expected), kEqual) << trial;
  }
}

}  // namespace
}  // namespace wz::test
