// Key frames from the camera's cascade to the decoder's restoration filter.
#include "wz/decoder/restore/restoration.h"

#include <gtest/gtest.h>

#include "support/instruction_sets.h"
#include "support/simulated_link.h"
#include "wz/decoder/keyframe/key_pictures.h"
#include "wz/decoder/restore/deblock.h"
#include "wz/decoder/restore/frame_filters.h"
#include "wz/decoder/restore/wiener_weights.h"

namespace wz::test {
namespace {

constexpr Size kSize{160, 96};

WZ_ON_EVERY_INSTRUCTION_SET(WienerKernel);

TEST_P(WienerKernel, MatchesTheReferenceAtEveryQp) {
  Random random(1);
  const std::array pictures = {noise_picture(kSize, random), scene_frames(kSize, 1)[0]};
  for (int qp = 0; qp <= kMaxQuantiserQp; ++qp) {
    const Plane& plane = pictures[qp % 2].luma();
    Plane found = plane;
    Plane expected = plane;
    for (const int side : {16, 8}) {
      const Grid<uint8_t> marked = random_macroblocks(
          {kSize.width * 16 / side, kSize.height * 16 / side}, 1 + qp % 3, random);
      const WienerWeights& weights = side == 16 ? kLumaWienerWeights : kChromaWienerWeights;
      for (const int y : {0, random.below(marked.height()), marked.height() - 1}) {
        wiener_filter(plane, marked, y, side, WienerScale(qp), weights, found.at(0, y * side));
        reference::wiener_filter(plane, marked, y, side, WienerScale(qp), weights,
                                 expected.at(0, y * side));
      }
    }
    EXPECT_EQ(psnr(found, expected), 99) << qp;
    EXPECT_TRUE(qp < 20 || psnr(found, plane) < 99) << qp;
  }
}

WZ_ON_EVERY_INSTRUCTION_SET(FrameFilterKernels);

TEST_P(FrameFilterKernels, MatchTheReferencesOneAfterTheOtherAndMarkWhatTheyChange) {
  Random random(2);
  const std::array pictures = {noise_picture(kSize, random), scene_frames(kSize, 1)[0]};
  for (int trial = 0; trial < 24; ++trial) {
    const Picture& before = pictures[trial % 2];
    const Grid<uint8_t> where = random_macroblocks(kSize, 1 + trial % 3 * 3, random);
    const int spacing = trial % 4 < 2 ? kBlockSize : kSubblockSize;
    const float noise = (trial % 2 == 0 ? 40 : 3) * (1 + 3 * random.unit());
    const bool restores = trial % 8 < 4;
    Picture deblocked = before;
    reference::deblock(where, noise, spacing, deblocked);
    deblocked.extend_edges();
    Picture expected = deblocked;
    for (int i = 0; restores && i < kPlanes * where.height(); ++i) {
      const int p = i % kPlanes;
      const int side = kMacroblockSize / subsampling(p);
      reference::wiener_filter(deblocked[p], where, i / kPlanes, side, WienerScale(35),
                               p == 0 ? kLumaWienerWeights : kChromaWienerWeights,
                               expected[p].at(0, i / kPlanes * side));
    }
    const auto source = Draft(before).finish();
    Draft draft(*source);
    apply({where, noise, spacing, restores ? &where : nullptr, 35, nullptr, ActivityMap(kSize)},
          draft);
    const auto found = std::move(draft).finish();
    EXPECT_EQ(psnr(*found, expected), 99) << trial;
    EXPECT_GT(count_wanted(differing_macroblocks(expected, before)), 0) << trial;
    EXPECT_EQ(differing_macroblocks(*found, *source), differing_macroblocks(expected, before));
  }
}

// The weights were not fitted to the test scene.
TEST(Restoration, BringsKeyFramesNearerToTheirSource) {
  const std::vector<Picture> frames = scene_frames({320, 192}, 1);
  const auto decoded_psnr = [&](bool refine) {
    SimulatedLink link({320, 192}, {.encoder = {.qp = 38}, .decoder = {.refine = refine}});
    link.play(frames);
    return psnr(link.shown().at(0).frame.picture->luma(), frames[0].luma());
  };
  EXPECT_GT(decoded_psnr(true), decoded_psnr(false) + 0.05);
}

TEST(Restoration, ASkippedMacroblockKeepsWhatItsOwnQpGaveIt) {
  const auto first = std::make_shared<Picture>(scene_frames(kSize, 1)[0]);
  const auto second = std::make_shared<Picture>(*first);
  *(*second)[2].at(9, 9) ^= 1;
  KeyRestorer restorer;
  const auto fine = restorer.next(first, 20);
  Grid<uint8_t> expected(kSize.in_units_of(16));
  expected(1, 1) = 1;
  EXPECT_EQ(differing_macroblocks(*restorer.next(second, 40), *fine), expected);
  const auto smaller = std::make_shared<Picture>(flat_picture({32, 32}, 1, 2, 3));
  EXPECT_EQ(psnr(*restorer.next(smaller, 40), *smaller), 99);
}

struct DecodedKey {
  int qp;
  std::shared_ptr<const Picture> picture;
};

std::vector<DecodedKey> keys_of(const std::vector<Picture>& frames, int gop) {
  Encoder encoder(0);
  encoder.set_format({.size = kSize, .gop = gop});
  KeyDecoder decoder(kSize);
  std::vector<DecodedKey> keys;
  for (const Picture& picture : frames) {
    for (const EncodedFrame& frame : encoder.encode(view_of(picture, kSize), {}, {.qp = 30})) {
      if (frame.kind == FrameKind::kWynerZiv) continue;
      auto decoded =
          decoder.decode(std::get<KeyFrame>(parse_message(frame.message).value_or(Parity())).h264);
      keys.push_back({decoder.qp(), std::move(decoded)});
    }
  }
  return keys;
}

TEST(KeyCascade, EveryFourthKeyFrameIsFinerUnlessAllFramesAreKeys) {
  const auto qps = [](int gop) {
    std::vector<int> found;
    for (const DecodedKey& key : keys_of(scene_frames(kSize, 5 * gop + 1), gop))
      found.push_back(key.qp);
    return found;
  };
  EXPECT_EQ(qps(4), (std::vector{24, 31, 31, 31, 28, 31}));
  EXPECT_EQ(qps(1), (std::vector{24, 30, 30, 30, 30, 30}));
}

TEST(KeyCascade, ARefreshCatchesUpWithAChangeThatEachScanFoundTooSmall) {
  std::vector<Picture> frames;
  frames.reserve(17);
  for (int i = 0; i <= 16; ++i) frames.push_back(flat_picture(kSize, 100 + i / 4 * 2, 128, 128));
  const std::vector<DecodedKey> keys = keys_of(frames, 4);
  EXPECT_EQ(*keys[3].picture->luma().at(80, 48), 100);
  EXPECT_NEAR(*keys[4].picture->luma().at(80, 48), 108, 1);
}

TEST(KeyPictures, AreTheSameWhenBegunAheadAndNeverOfAnotherFrame) {
  KeyEncoder camera(kSize, 30);
  std::vector<Bytes> keys;
  for (const Picture& picture : scene_frames(kSize, 6))
    keys.push_back(camera.encode(picture, 30, keys.empty()));
  KeyPictures in_turn;
  KeyPictures ahead;
  in_turn.restart(kSize);
  ahead.restart(kSize);
  for (const Bytes& key : std::span(keys).first(4)) {
    ahead.begin(key, true);
    ahead.begin(key, true);
    EXPECT_EQ(psnr(*ahead.decode(key, true).shown, *in_turn.decode(key, true).shown), 99);
  }
  ahead.begin(keys[5], true);
  EXPECT_EQ(ahead.decode(keys[4], true).shown, nullptr);
  EXPECT_FALSE(ahead.ready());
}

}  // namespace
}  // namespace wz::test
