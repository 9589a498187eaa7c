// Pictures that are made from others, and what is kept with them.
#include "wz/picture/draft.h"

#include <gtest/gtest.h>

#include "support/pictures.h"
#include "wz/multiview/alignment/warped_frame.h"
#include "wz/picture/macroblock.h"
#include "wz/picture/pyramid.h"

namespace wz::test {
namespace {

constexpr Size kSize{160, 96};
using Shared = std::shared_ptr<const Picture>;

bool is_same_with_margins(const Plane& a, const Plane& b) {
  constexpr int kMargin = Plane::kMargin;
  for (int y = -kMargin; y < a.height() + kMargin; ++y) {
    if (!std::equal(a.at(-kMargin, y), a.at(a.width() + kMargin, y), b.at(-kMargin, y)))
      return false;
  }
  return true;
}

bool is_same_with_margins(const Picture& a, const Picture& b) {
  return is_same_with_margins(a[0], b[0]) && is_same_with_margins(a[1], b[1]) &&
         is_same_with_margins(a[2], b[2]);
}

Shared with_changes(Draft draft, const Picture& from, const Grid<uint8_t>& macroblocks) {
  draft.mark_changed(macroblocks);
  copy_macroblocks(from, macroblocks, draft.picture());
  return std::move(draft).finish();
}

TEST(Draft, GivesWhatWholeCopiesWouldWhateverIsRecycled) {
  Random random(1);
  std::array<Shared, 4> held;
  held.fill(std::make_shared<Picture>(noise_picture(kSize, random)));
  for (int step = 0; step < 200; ++step) {
    const Picture& a = *held[random.below(held.size())];
    const Picture& b = *held[random.below(held.size())];
    const bool averages = random.below(2) == 0;
    const Picture noise = noise_picture(kSize, random);
    const Grid<uint8_t> changed = random_macroblocks(kSize, 20, random);
    Picture expected = averages ? average(a, b) : a;
    copy_macroblocks(noise, changed, expected);
    expected.extend_edges();
    Shared made = with_changes(averages ? Draft(a, b) : Draft(a), noise, changed);
    ASSERT_TRUE(is_same_with_margins(*made, expected)) << step;
    for (int level = 1; step % 3 == 0 && level < Pyramid::kLevels; ++level)
      ASSERT_TRUE(is_same_with_margins(Pyramid(*made)[level], Pyramid(expected.luma())[level]));
    held[random.below(held.size())] = std::move(made);
  }
}

TEST(Draft, KnowsWhatChangedAndACopyOfItsPictureDoesNot) {
  Random random(2);
  const Picture noise = noise_picture(kSize, random);
  const Grid<uint8_t> changed = random_macroblocks(kSize, 10, random);
  const Shared first = Draft(noise).finish();
  const Shared second = with_changes(Draft(*first), noise, changed);
  EXPECT_EQ(possibly_differing(*first, *second), changed);
  EXPECT_EQ(possibly_differing(*first, *Draft(*first, *second).finish()), changed);
  Stamps held;
  EXPECT_EQ(count_wanted(catch_up(*first, held)), changed.size().area());
  EXPECT_EQ(catch_up(*second, held), changed);
  EXPECT_EQ(count_wanted(catch_up(*second, held)), 0);
  EXPECT_EQ(count_wanted(catch_up(Picture(*second), held)), changed.size().area());
}

TEST(Draft, LeavesARecycledPictureAloneWhereItIsUpToDate) {
  const Shared source = Draft(flat_picture(kSize, 1, 2, 3)).finish();
  Draft spoiled(*source);
  *spoiled.picture()[0].at(40, 40) = 99;  // Unmarked, so it shows whether it is overwritten.
  std::move(spoiled).finish().reset();
  EXPECT_EQ(*Draft(*source).finish()->luma().at(40, 40), 99);
}

TEST(Pyramid, EachLevelIsTheRoundedMeanOfTheOneBelow) {
  Random random(3);
  const Picture noise = noise_picture(kSize, random);
  const Pyramid pyramid(noise);
  for (int level = 1; level < Pyramid::kLevels; ++level) {
    const Plane& below = pyramid[level - 1];
    for (int i = 0; i < pyramid[level].size().area(); ++i) {
      const int x = i % pyramid[level].width();
      const int y = i / pyramid[level].width();
      const uint8_t* four = below.at(2 * x, 2 * y);
      ASSERT_EQ(*pyramid[level].at(x, y),
                (four[0] + four[1] + four[below.stride()] + four[below.stride() + 1] + 2) / 4);
    }
  }
}

TEST(WarpedFrame, IsTheSameWhenOnlyTheChangesAreWarped) {
  Random random(4);
  Tones tones = unchanged_tones();
  std::ranges::reverse(tones[0]);
  for (const Homography homography : {Homography({1, 0, 20.3F, 0, 1, -7.5F, 0, 0, 1}),
                                      Homography({1.04F, 0.1F, -9, 0.02F, 1, 3, 1e-4F, 0, 1}),
                                      Homography({0.8F, -0.5F, 30, 0.5F, 0.8F, -20, 0, 0, 1})}) {
    const SideFrame first(Draft(noise_picture(kSize, random)).finish(), kSize, {});
    const SideFrame second(with_changes(Draft(first.picture), noise_picture(kSize, random),
                                        random_macroblocks(kSize, 25, random)),
                           kSize, {});
    const WarpedFrame earlier(first, homography, tones, kSize);
    const WarpedFrame later(second, homography, tones, kSize, &earlier);
    EXPECT_TRUE(
        is_same_with_margins(later.picture(), warp(second.picture, homography, tones, kSize)));
    const Grid<uint8_t> warped = possibly_differing(earlier.picture(), later.picture());
    EXPECT_LT(count_wanted(warped), warped.size().area() * 3 / 4);
  }
}

}  // namespace
}  // namespace wz::test
