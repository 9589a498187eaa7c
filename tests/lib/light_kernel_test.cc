// The kernels of the camera's lean path, and the 8x8 transform.
#include <gtest/gtest.h>

#include <cmath>

#include "support/instruction_sets.h"
#include "support/pictures.h"
#include "wz/channel/checksum.h"
#include "wz/picture/block_change.h"
#include "wz/picture/block_distance.h"
#include "wz/protocol/selection_bytes.h"
#include "wz/protocol/symbol_bytes.h"
#include "wz/transform/bit_planes.h"
#include "wz/transform/codeword_layout.h"
#include "wz/transform/dct8.h"

namespace wz::test {
namespace {

constexpr Size kSize{48, 16};

WZ_ON_EVERY_INSTRUCTION_SET(LightKernel);

// Black and white alone give the largest sums.
Picture noise_or_extremes(Size size, Random& random, bool extremes) {
  Picture picture = noise_picture(size, random);
  for (int p = 0; extremes && p < kPlanes; ++p) {
    const int period = 1 << random.below(4);
    for (int i = 0; i < picture[p].size().area(); ++i) {
      const int x = i % picture[p].width();
      const int y = i / picture[p].width();
      *picture[p].at(x, y) = (x / period + y / period) % 2 == 0 ? 0 : 255;
    }
  }
  return picture;
}

TEST_P(LightKernel, ChangesMatchTheReferenceOnAnyNumberOfBlocks) {
  Random random(1);
  for (size_t count = 0; count <= 40; ++count) {
    const Picture a = noise_or_extremes({320, 16}, random, count % 2 == 0);
    const Picture b = count % 3 == 0 ? flat_picture({336, 16}, 255, 0, 0)
                                     : noise_or_extremes({336, 16}, random, false);
    const BlockRow now{a[0].at(0, 3), a[0].stride()};
    const BlockRow before{b[0].at(1, 0), b[0].stride()};
    std::vector<BlockChange> found(count);
    std::vector<BlockChange> expected(count);
    compare_blocks(now, before, found);
    reference::compare_blocks(now, before, expected);
    EXPECT_EQ(found, expected) << count;
    std::vector<BlockDifference> differences(count);
    std::vector<BlockDifference> plain_differences(count);
    subtract_blocks(now, before, differences);
    reference::subtract_blocks(now, before, plain_differences);
    EXPECT_EQ(differences, plain_differences) << count;

    std::array<BlockSamples, 3> blocks;
    read_block(a, {0, 1, 0}, blocks[0]);
    read_block(b, {0, 2, 1}, blocks[1]);
    read_block(b, {0, 3, 1}, blocks[2]);
    EXPECT_EQ(distance_from_mean(blocks[0], blocks[1], blocks[2]),
              reference::distance_from_mean(blocks[0], blocks[1], blocks[2]));
    std::array<int, 2> far{};
    for (int i = 0; i < kBlockPixels; ++i) {
      far[0] += std::abs(blocks[0][i] - blocks[1][i]) >= 200 ? 1 : 0;
      far[1] += std::abs(blocks[0][i] - blocks[1][i]) >= 13 ? 1 : 0;
    }
    EXPECT_EQ(count_differences(blocks[0], blocks[1], {200, 13}), far);
  }
}

TEST_P(LightKernel, TheTransformIsWithinItsRoundingOfTheExactOne) {
  Random random(2);
  const Quantiser quantiser(4, Transform::k8x8);  // A step of one.
  for (auto blocks = all_blocks(kSize); !blocks.empty(); blocks.pop_back()) {
    const Picture picture = noise_or_extremes(kSize, random, blocks.size() % 2 == 0);
    const Bands<float> found = dct8_in_steps(quantiser, picture, blocks);
    const Bands<float> exact = reference::dct8_in_steps(quantiser, picture, blocks);
    for (int i = 0; i < exact.size().area(); ++i)
      ASSERT_NEAR(found(i / kBands, i % kBands), exact(i / kBands, i % kBands), 0.8) << i;
  }
}

TEST_P(LightKernel, TheInverseTurnsOnePictureIntoAnother) {
  Random random(3);
  const Quantiser quantiser(30, Transform::k8x8);
  const auto blocks = all_blocks(kSize);
  const Picture wanted = noise_picture(kSize, random);
  Picture picture = noise_picture(kSize, random);
  Bands<float> change = reference::dct8_in_steps(quantiser, wanted, blocks);
  const Bands<float> own = reference::dct8_in_steps(quantiser, picture, blocks);
  for (int i = 0; i < own.size().area(); ++i)
    change(i / kBands, i % kBands) -= own(i / kBands, i % kBands);
  add_inverse_dct8(quantiser, change, blocks, Selection(blocks.size(), kAllBandGroups), picture);
  EXPECT_EQ(psnr(picture, wanted), 99);
}

TEST_P(LightKernel, IndicesAreThoseOfTheDecodersBinsAndLayout) {
  Random random(4);
  for (int qp = kLeastQpOfDct8; qp <= kMaxQuantiserQp; ++qp) {
    const Quantiser quantiser(qp, Transform::k8x8);
    const Picture picture = noise_or_extremes(kSize, random, qp % 3 == 1);
    const int plane = qp % 2;
    auto blocks = all_blocks(kSize);
    std::erase_if(blocks, [&](BlockAddress block) { return block.plane != plane; });
    std::vector<BlockSamples> samples(blocks.size());
    std::vector<const BlockSamples*> pointers;
    Selection selection;
    for (size_t i = 0; i < blocks.size(); ++i) {
      read_block(picture, blocks[i], samples[i]);
      pointers.push_back(&samples[i]);
      selection.push_back(random.below(4) == 0 ? 0 : random.below(kAllBandGroups + 1));
    }
    const CodewordLayout layout(selection, quantiser);
    Symbols symbols(layout.counts());
    std::array<int16_t*, kBandGroups> next{};
    for (int z = 0; z < kBandGroups; ++z) next[z] = symbols.band_group(z).data();
    gather_dct8_indices(pointers, selection, {quantiser, plane}, next);

    const Bands<float> steps = dct8_in_steps(quantiser, picture, blocks);
    for (int z = 0; z < kBandGroups; ++z) {
      const int16_t* index = symbols.band_group(z).data();
      layout.for_each(z, [&](int subblock, int band) {
        const float value = steps(subblock, band);
        const float slack = 0.1F / quantiser.sample_step(plane) + 1e-4F * std::abs(value);
        EXPECT_GE(value, Bins().lower_edge(*index) - slack) << qp;
        EXPECT_LE(value, Bins().lower_edge(*index++ + 1) + slack) << qp;
      });
      EXPECT_EQ(next[z], index);
      EXPECT_LE(symbols.depths()[z], kMaxDepth);
    }
  }
}

TEST_P(LightKernel, PackedPlanesAreTheBitsOfTheSymbols) {
  Random random(5);
  for (int trial = 0; trial < 200; ++trial) {
    SymbolCounts counts{};
    for (int& count : counts) count = random.below(3) == 0 ? 0 : random.below(150);
    Symbols symbols(counts);
    for (int z = 0; z < kBandGroups; ++z) {
      const int depth = random.below(kMaxDepth + 1);
      for (int16_t& value : symbols.band_group(z))
        value = static_cast<int16_t>(lowest_index(depth) + random.below(1 << depth));
    }
    const Bytes bits = symbols.to_bits(symbols.depths());
    EXPECT_EQ(pack_bit_planes(symbols, symbols.depths()), pack_bits(bits));
  }
}

TEST_P(LightKernel, RowsAndMacroblocksOfDistancesMatchTheReference) {
  Random random(6);
  const Picture a = noise_or_extremes({96, 32}, random, true);
  const Picture b = noise_picture({96, 32}, random);
  const ptrdiff_t stride = a[0].stride();
  for (int count = 1; count <= 2 * kRowOfBlocks; ++count) {
    std::array<int, size_t{2} * kRowOfBlocks> found{};
    row_differences(a[0].at(5, 3), b[0].at(1, 9), stride, count, found.data());
    for (int i = 0; i < count; ++i)
      ASSERT_EQ(found[i],
                reference::square_difference(a[0].at(5, 3), b[0].at(1 + i, 9), stride, 8));
  }
  Grid<uint32_t> expected;
  reference::subblock_distances(a[0], b[0], b[0], expected);
  for (int i = 0; i < 16; ++i)
    EXPECT_EQ(macroblock_distances(a[0], b[0], 3, 1)[i], expected(12 + i % 4, 4 + i / 4));
}

TEST(Coding8x8, SelectionsAndSymbolsComeBackAsTheyWere) {
  Random random(7);
  for (int trial = 0; trial < 300; ++trial) {
    Selection selection(random.below(80));
    const int vary = random.below(kAllBandGroups + 1);
    const int always = random.below(kAllBandGroups + 1) & ~vary;
    for (BandGroupSet& groups : selection) groups = (random.below(256) & vary) | always;
    EXPECT_EQ(selection_from_bytes(selection_to_bytes(selection, Transform::k8x8), selection.size(),
                                   Transform::k8x8),
              selection);

    Symbols symbols(CodewordLayout(selection, Quantiser(30, Transform::k8x8)).counts());
    const int depth = 1 + random.below(kMaxDepth);
    for (int z = 0; z < kBandGroups; ++z) {
      for (int16_t& value : symbols.band_group(z))
        value = static_cast<int16_t>(random.below(2) *
                                     (lowest_index(depth) + random.below(1 << depth)));
    }
    EXPECT_EQ(symbols_from_bytes(symbols_to_bytes(symbols, Transform::k8x8), symbols.counts(),
                                 Transform::k8x8),
              symbols);
  }
}

}  // namespace
}  // namespace wz::test
