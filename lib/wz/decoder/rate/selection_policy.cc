#include "wz/decoder/rate/selection_policy.h"

#include "wz/base/random.h"
#include "wz/protocol/limits.h"

namespace wz {
namespace {

// A codeword's checksum, headers and rounding, in bits.
constexpr float kCodewordOverhead = 250;
// Under this many bits in all, a further pass would cost more than its better model saves.
// A decoder that asks for fewer passes than the most is on a network, where rounds are dear.
constexpr float bits_per_pass(int passes) { return passes < kMaxPasses ? 4000 : 600; }
// The first pass takes the lowest band groups of every so-many-th block whether they pay or not.
// Otherwise a prediction that is confidently wrong would never be found out.
constexpr int kBlocksPerProbe = 24;
// Lasting errors would add up unseen in the band groups that never seem
// worth their bits. So each active block is checked in full about once in this many times.
constexpr int kFramesPerCheck = 12;
// A prediction that changes a block's mean by this many steps is always checked. References can
// agree on a wrong match, as among repeated patterns, and a mistake of this size is plain to see.
constexpr float kBoldDeparture = 2;
// Nor is a block that is proven this wrong left so, even if it is all that a codeword would hold.
constexpr float kGlaringError = 8;

// Neighbours along a row are checked together, which keeps the selection short.
bool is_checked(BlockAddress block, uint16_t frame) {
  constexpr uint32_t kBlocksTogether = 4;
  Random random(uint64_t{frame} << 32 | block.rank() / kBlocksTogether);
  return random.below(kFramesPerCheck) == 0;
}

}  // namespace

Choice priced(const SliceEstimate& estimate, Selection selection) {
  Choice choice{std::move(selection)};
  for (int block = 0; block < std::ssize(choice.selection); ++block) {
    for (const CodingValue& value : estimate.values(block, choice.selection[block])) {
      choice.expected_bits += value.bits;
    }
  }
  return choice;
}

std::optional<Choice> choose_codeword(const SliceEstimate& estimate, int pass, int passes,
                                      SelectionRule rule) {
  const FrameRole& role = rule.role;
  const auto blocks = static_cast<int>(estimate.blocks().size());
  std::vector<std::array<CodingValue, kBandGroups>> values(blocks);
  Choice choice{Selection(blocks)};
  CodingValue total;
  bool doubtful = false;
  for (int block = 0; block < blocks; ++block) {
    values[block] = estimate.values(block, kAllBandGroups);
    if (pass == 0 &&
        (role.lasting || estimate.noise().mean_departure(estimate.reconstruction().prediction(),
                                                         block) > kBoldDeparture)) {
      choice.selection[block] = kDcBandGroup;
      doubtful = true;
    }
    doubtful = doubtful || estimate.noise().proven_error(block) > kGlaringError;
    for (int band_group = 0; band_group < kBandGroups; ++band_group) {
      const CodingValue value = values[block][band_group];
      if (value.gain <= role.price_of_bit * value.bits) continue;
      choice.selection[block] |= 1 << band_group;
      total += value;
    }
  }
  const bool probing = pass == 0 && blocks >= 4 * kBlocksPerProbe;
  if (!probing && !doubtful && !role.lasting &&
      total.gain <= role.price_of_bit * (total.bits + kCodewordOverhead))
    return std::nullopt;

  const BandGroupSet open =
      total.bits < bits_per_pass(passes) ? kAllBandGroups : band_groups_open(pass, passes);
  for (int block = 0; block < blocks; ++block) {
    BandGroupSet& band_groups = choice.selection[block];
    band_groups &= open;
    if (role.lasting && is_checked(estimate.blocks()[block], rule.frame))
      band_groups |= open & ~estimate.reconstruction().decoded()[block];
    if (probing && block % kBlocksPerProbe == kBlocksPerProbe / 2) band_groups |= kLowBandGroups;
    for (int band_group = 0; band_group < kBandGroups; ++band_group) {
      if (contains(band_groups, band_group)) choice.expected_bits += values[block][band_group].bits;
    }
  }
  return choice;
}

}  // namespace wz
