// The kernels and the syntax of zero-motion blocks.
#include <gtest/gtest.h>

#include "support/instruction_sets.h"
#include "support/pictures.h"
#include "wz/channel/checksum.h"
#include "wz/picture/block_change.h"
#include "wz/zeromotion/kernels.h"
#include "wz/zeromotion/syntax.h"

namespace wz::test {
namespace {

WZ_ON_EVERY_INSTRUCTION_SET(ZeroMotionKernel);

// From flat, through noise of every strength, to only black and white.
BlockSamples random_block(Random& random) {
  const int range = 1 << random.below(13);
  const int mean = random.below(256);
  BlockSamples block;
  for (uint8_t& sample : block) sample = std::clamp(mean + random.below(range) - range / 2, 0, 255);
  return block;
}

TEST_P(ZeroMotionKernel, TransformMatchesTheReferenceAndIsInverted) {
  Random random(1);
  for (size_t count = 1; count < 30; ++count) {
    std::vector<BlockSamples> blocks(count);
    std::vector<const BlockSamples*> pointers;
    pointers.reserve(count);
    for (BlockSamples& block : blocks) pointers.push_back(&(block = random_block(random)));
    std::vector<Dct8Coefficients> found(count);
    transform_blocks(pointers, found.data());
    for (size_t i = 0; i < count; ++i) {
      ASSERT_EQ(found[i], reference::transform_block(blocks[i]));
      BlockSamples back;
      back.fill(kMidGrey);
      add_inverse_transform(found[i], back);
      ASSERT_EQ(back, blocks[i]);
    }
  }
}

TEST_P(ZeroMotionKernel, QuantisationMatchesTheReference) {
  Random random(2);
  std::array<int, kKeptDiagonals.size()> chosen{};
  for (int trial = 0; trial < 2000; ++trial) {
    const Dct8Coefficients block = reference::transform_block(random_block(random));
    Dct8Coefficients prediction = reference::transform_block(random_block(random));
    const int alike = random.below(15);
    for (int i = 0; i < kBlockPixels; ++i)
      prediction[i] = diagonal_at(i) < alike ? block[i] : prediction[i];
    ZeroMotionQuantiser quantiser(random.below(60), trial % 2 == 0, trial % 5 == 0, trial % 3 == 0);
    quantiser.clip = static_cast<int16_t>(random.below(INT16_MAX));
    quantiser.bias = random.below(300);
    Dct8Coefficients expected_prediction = prediction;
    Residual found;
    quantise_blocks({{{&block, &prediction, &quantiser, trial % 9 == 0}}}, &found);
    const Residual expected =
        reference::quantise_block({&block, &expected_prediction, &quantiser, trial % 9 == 0});
    for (int i = 0; i < kBlockPixels; ++i)
      ASSERT_EQ(found.indices[i] != 0, (found.nonzero >> i & 1) != 0) << trial;
    ASSERT_EQ(found, expected) << trial;
    ASSERT_EQ(prediction, expected_prediction) << trial;
    ++chosen[found.keep];
  }
  EXPECT_GT(std::ranges::min(chosen), 50);
}

TEST_P(ZeroMotionKernel, DistancesMatchTheReference) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    const auto [own, past, future] =
        std::array{random_block(random), random_block(random), random_block(random)};
    ASSERT_EQ(distances_from(own, past, future),
              (ReferenceDistances{reference::distance_from_mean(own, past, past),
                                  reference::distance_from_mean(own, future, future),
                                  reference::distance_from_mean(own, past, future)}));
  }
}

TEST(ZeroMotionSyntax, EveryCodeIsComplete) {
  const auto complete = [](const auto& code) { return code.is_complete(); };
  EXPECT_TRUE(std::ranges::all_of(block_codes().modes, complete));
  EXPECT_TRUE(std::ranges::all_of(block_codes().counts, complete));
  EXPECT_TRUE(std::ranges::all_of(block_codes().indices, complete));
}

std::vector<ParsedBlock> random_blocks() {
  Random random(4);
  std::vector<ParsedBlock> blocks(3000);
  for (ParsedBlock& block : blocks) {
    block.mode = BlockMode::of_number(random.below(BlockMode::kCount));
    const int one_in = 1 << random.below(7);
    for (int place = 0; place < kBlockPixels; ++place) {
      const int magnitude = 1 + random.below(1 << random.below(14));
      const int sign = 1 - 2 * random.below(2);
      block.indices[place] = static_cast<int16_t>(random.below(one_in) == 0 ? sign * magnitude : 0);
      block.nonzero |= uint64_t{block.indices[place] != 0} << place;
    }
  }
  return blocks;
}

Bytes bytes_of(const std::vector<ParsedBlock>& blocks, bool anchor) {
  Bytes bytes(blocks.size() * BlockWriter::kMostBytes);
  BlockWriter writer{FastBitWriter(bytes.data())};
  BlockContext context(anchor);
  for (size_t i = 0; i < blocks.size(); ++i) {
    const uint8_t* before = writer.out.position();
    put_block(writer, context, i % 3 == 0, blocks[i].mode, blocks[i].nonzero,
              [&](int place) { return blocks[i].indices[place]; });
    EXPECT_LE(writer.out.end() - before + sizeof(uint64_t), BlockWriter::kMostBytes);
  }
  bytes.resize(writer.out.end() - bytes.data());
  return bytes;
}

TEST(ZeroMotionSyntax, BlocksComeBackAsTheyWere) {
  const std::vector<ParsedBlock> blocks = random_blocks();
  for (const bool anchor : {false, true}) {
    const Bytes bytes = bytes_of(blocks, anchor);
    FastBitReader in(bytes);
    BlockContext context(anchor);
    for (size_t i = 0; i < blocks.size(); ++i) {
      ParsedBlock block{};
      ASSERT_TRUE(get_block(in, context, i % 3 == 0, block));
      ASSERT_EQ(block.mode, blocks[i].mode);
      ASSERT_EQ(block.indices, blocks[i].indices);
    }
    EXPECT_TRUE(in.at_end());
  }
}

// Both ends share this code, so a change would survive every round trip. These may never change.
TEST(ZeroMotionSyntax, IsThatOfRevision1) {
  EXPECT_EQ(crc24(bytes_of(random_blocks(), false)), 9'369'260U);
  EXPECT_EQ(crc24(bytes_of(random_blocks(), true)), 9'375'833U);
  int64_t steps = 0;
  for (int qp = 0; qp <= kMaxQuantiserQp; ++qp) {
    for (const int16_t step : zero_motion_steps(qp, qp % 2 == 0, qp % 3 == 0))
      steps = (31 * steps + step) % 1'000'003;
  }
  EXPECT_EQ(steps, 752'881);
}

}  // namespace
}  // namespace wz::test
