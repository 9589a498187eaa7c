// Messages, feedback, maps and packets, to their bytes and back.
#include <gtest/gtest.h>

#include "support/pictures.h"
#include "wz/protocol/activity_map.h"
#include "wz/protocol/feedback.h"
#include "wz/protocol/fragments.h"
#include "wz/protocol/group_order.h"
#include "wz/protocol/messages.h"
#include "wz/protocol/selection_bytes.h"
#include "wz/protocol/symbol_bytes.h"

namespace wz::test {
namespace {

using namespace std::chrono_literals;

Bytes random_bytes(size_t count, Random& random) {
  Bytes bytes(count);
  for (uint8_t& byte : bytes) byte = static_cast<uint8_t>(random.next());
  return bytes;
}

const StreamFormat kFormat{{1279, 721}, 4, false, {30'000, 1001}, {4, 3}, {2, 3, 5, 1, 2, 0, 0}};

std::vector<Message> sample_messages() {
  return {KeyFrame{0xBEEF, 65'535, 0, WallTime(1'800'000'000'123'456us), kFormat, {1, 2, 3}},
          KeyFrame{7, 12, 8, std::nullopt, std::nullopt, {9}},
          WzFrame{300, 32, 30, 2, CodeId::kLdpca, 66'500us, {5, 6}},
          WzFrame{0, 63, 0, 3, CodeId::kLdpca, std::nullopt, {}},
          WzFrame{1,
                  30,
                  28,
                  3,
                  CodeId::kTurbo,
                  std::nullopt,
                  {},
                  ClassicHeader{1, PlaneOrder::kPriority, {547, 1, 0, 0, 900}}},
          WzFrame{2,
                  30,
                  28,
                  2,
                  CodeId::kLdpca,
                  std::nullopt,
                  {7},
                  std::nullopt,
                  InitialParity{
                      true,
                      {{{1}, 80, {{0, 1, 0}, 0, CodewordHeader{{3}, 5, Form::kParity, 15}, {2, 3}}},
                       {{}, 0, {{4, 0, 0}, 0, CodewordHeader{{}, 6, Form::kPlain}, {}}}}}},
          Parity{255,
                 {{{511, 2, 0xAB}, 0, CodewordHeader{{12, 4, 0, 1, 2}, 0xABCDEF}, {1, 2, 3}},
                  {{0, 0, 1}, 40, std::nullopt, {}},
                  {{3, 1, 2}, 70'000, std::nullopt, {4, 5}}}}};
}

Feedback sample_feedback() {
  return {{0xBEEF, 513, true, 2}, {{9, {1, 0, 0x55}, 0, 20, {7, 8}}, {9, {2, 1, 3}, 20, 31, {}}}};
}

TEST(Messages, SurviveTheirBytes) {
  for (const Message& message : sample_messages()) {
    const Bytes bytes = to_bytes(message);
    EXPECT_EQ(parse_message(bytes), message);
    EXPECT_EQ(is_parity(bytes), std::holds_alternative<Parity>(message));
  }
  EXPECT_EQ(peek_format(to_bytes(sample_messages()[0])), kFormat);
  EXPECT_EQ(peek_format(to_bytes(sample_messages()[1])), std::nullopt);
}

// These bytes were worked out from docs/protocol.md.
TEST(Messages, HaveTheDocumentedLayout) {
  EXPECT_EQ(to_bytes(sample_messages()[1]),
            (Bytes{0x01, 0x00, 0x07, 0x00, 0x0C, 0x80, 0xD1, 0xE0, 9}));
  EXPECT_EQ(to_bytes(sample_messages()[3]), (Bytes{0x20, 0x00, 0x1F, 0x81, 0xC0}));
  EXPECT_EQ(to_messages({{0xBEEF, 513, true, 2, 3}, {}}),
            (Messages{{0x01, 0x08, 0x07, 0xBE, 0xEF, 0x02, 0x01, 0xC0, 0x68, 0x00}}));
}

TEST(Messages, WithAnImpossibleFormatAreRefused) {
  for (const StreamFormat& format :
       {StreamFormat{.size = {65'535, 65'535}}, StreamFormat{.size = {4096, 2305}},
        StreamFormat{.size = {15, 16}}, StreamFormat{.size = {64, 64}, .gop = 9},
        StreamFormat{.size = {64, 64}, .frame_rate = {30, 0}}}) {
    EXPECT_EQ(parse_message(to_bytes(KeyFrame{1, 2, 0, std::nullopt, format, {1}})), std::nullopt);
  }
}

TEST(Messages, ThatAreDamagedParseToNothingOrToSomethingValid) {
  Random random(1);
  int refused = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    Bytes bytes = to_bytes(sample_messages()[trial % 5]);
    bytes[random.below(static_cast<int>(bytes.size()))] ^= 1 << random.below(8);
    bytes.resize(bytes.size() - random.below(2) * random.below(static_cast<int>(bytes.size())));
    const std::optional<Message> message = parse_message(bytes);
    refused += message ? 0 : 1;
    if (message) {
      ASSERT_EQ(parse_message(to_bytes(*message)), message);
    }
  }
  EXPECT_GT(refused, 5000);
}

TEST(Feedback, SurvivesItsBytesAndRtcpPadding) {
  Bytes bytes = to_messages(sample_feedback()).at(0);
  for (int padding = 0; padding < 4; ++padding, bytes.push_back(0))
    EXPECT_EQ(parse_feedback(bytes), sample_feedback());
}

TEST(Feedback, SkipsItemsFromALaterDecoder) {
  Bytes bytes = to_messages(sample_feedback()).at(0);
  bytes.insert(bytes.begin() + 1, {0xF8, 0x02, 0xAA, 0xBB});
  EXPECT_EQ(parse_feedback(bytes), sample_feedback());
}

TEST(Feedback, CutShortIsRefused) {
  const Bytes bytes = to_messages(sample_feedback()).at(0);
  EXPECT_EQ(parse_feedback(ByteSpan(bytes).first(bytes.size() - 1)), std::nullopt);
  EXPECT_EQ(parse_feedback(ByteSpan(bytes).first(1)), std::nullopt);
}

TEST(Feedback, ManyRequestsAreBatchedIntoBoundedMessages) {
  Random random(2);
  Feedback feedback;
  for (int slice = 0; slice < 100; ++slice)
    feedback.requests.push_back({1, {slice, 0, 0}, 0, 9, random_bytes(100, random)});
  const Messages messages = to_messages(feedback);
  EXPECT_LE(messages.size(), 12U);
  Feedback joined;
  for (const Bytes& message : messages) {
    EXPECT_LE(message.size(), kMaxFeedbackSize);
    std::ranges::copy(parse_feedback(message).value_or(Feedback()).requests,
                      std::back_inserter(joined.requests));
  }
  EXPECT_EQ(joined, feedback);
}

TEST(Selection, SurvivesItsBytesAndAlwaysFitsARequest) {
  Random random(3);
  for (int trial = 0; trial < 200; ++trial) {
    Selection selection(trial < 100 ? kSliceBlocks : 1 + random.below(kSliceBlocks));
    for (BandGroupSet& band_groups : selection)
      band_groups = random.below(100) <= trial % 100 ? random.below(kAllBandGroups + 1) : 0;
    const Bytes bytes = selection_to_bytes(selection);
    ASSERT_EQ(selection_from_bytes(bytes, selection.size()), selection);
    ASSERT_LT(bytes.size(), kMaxFeedbackSize / 2);
  }
}

TEST(Symbols, SurviveEntropyCodingWhichPaysWhereMostAreZero) {
  Random random(9);
  for (const int range : {0, 1, 30, 2047}) {
    Symbols dense({40, 80, 0, 160, 4});
    Symbols sparse(dense.counts());
    for (int band_group = 0; band_group < kBandGroups; ++band_group) {
      for (int i = 0; i < dense.counts()[band_group]; ++i) {
        dense.band_group(band_group)[i] = static_cast<int16_t>(random.below(2 * range + 1) - range);
        if (random.below(20) == 0)
          sparse.band_group(band_group)[i] = dense.band_group(band_group)[i];
      }
    }
    for (const Symbols& symbols : {dense, sparse}) {
      const Bytes bytes = symbols_to_bytes(symbols);
      EXPECT_EQ(symbols_from_bytes(bytes, symbols.counts()), symbols) << "range " << range;
    }
    EXPECT_NEAR(likely_symbol_bytes(dense), symbols_to_bytes(dense).size(),
                4 + symbols_to_bytes(dense).size() / 4.);
    EXPECT_LE(symbols_to_bytes(sparse).size(),
              4 + bit_count(sparse.counts(), sparse.depths()) / 24);
  }
}

TEST(ActivityMap, SurvivesItsBytesAndSlicesCoverItsActiveBlocks) {
  Random random(4);
  constexpr Size kSize{320, 240};
  for (const int percent : {0, 1, 30, 100}) {
    ActivityMap map(kSize);
    size_t active = 0;
    for (const BlockAddress block : all_blocks(kSize)) {
      if (random.below(100) >= percent) continue;
      map[block.plane](block.x, block.y) = 1 + random.below(kMaxActivity);
      ++active;
    }
    EXPECT_EQ(ActivityMap(kSize, map.to_bytes()), map);
    size_t sliced = 0;
    for (const auto& slice : map.slices()) {
      EXPECT_LE(slice.size(), size_t{kSliceBlocks});
      sliced +=
          std::ranges::count_if(slice, [&](BlockAddress block) { return map.level(block) > 0; });
    }
    EXPECT_EQ(sliced, active);
  }
  EXPECT_LE(ActivityMap({4096, 2304}).to_bytes().size(), 4U);
}

TEST(GroupOrder, PutsEveryFrameAfterItsReferences) {
  for (int span = 0; span <= kMaxGop; ++span) {
    std::vector<bool> decoded(span + 1);
    decoded.front() = decoded.back() = true;
    for (const GroupMember& member : group_order(span)) {
      EXPECT_TRUE(decoded[member.past] && decoded[member.future] && !decoded[member.position]);
      decoded[member.position] = true;
    }
    EXPECT_EQ(std::ranges::count(decoded, false), 0);
  }
}

TEST(Fragments, JoinInAnyOrderAcrossTheSequenceWrap) {
  Random random(5);
  const Bytes message = random_bytes(5000, random);
  const Messages fragments = to_fragments(message, 1188);
  ASSERT_EQ(fragments.size(), 5U);
  Reassembler reassembler;
  for (const int i : {3, 0, 4, 4, 1}) {
    EXPECT_LE(fragments[i].size(), 1188U);
    EXPECT_EQ(reassembler.add(static_cast<uint16_t>(65'534 + i), fragments[i]), std::nullopt);
  }
  EXPECT_EQ(reassembler.add(0, fragments[2]), message);
  EXPECT_EQ(reassembler.dropped_packets(), 1U);
}

TEST(Fragments, OfMessagesThatNeverCompleteAreDroppedAndCounted) {
  const Messages fragments = to_fragments(Bytes(200, 1), 120);
  Reassembler reassembler;
  for (int i = 0; i < 1000; ++i) ASSERT_EQ(reassembler.add(2 * i, fragments[0]), std::nullopt);
  EXPECT_GT(reassembler.dropped_packets(), 900U);
  EXPECT_EQ(reassembler.add(1999, fragments[1]), Bytes(200, 1));
}

}  // namespace
}  // namespace wz::test
