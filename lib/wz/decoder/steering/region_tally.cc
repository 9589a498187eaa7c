#include "wz/decoder/steering/region_tally.h"

#include <bit>
#include <cmath>
#include <numeric>

#include "wz/transform/dct8.h"

namespace wz {
namespace {

// Errors are priced at this many bits for a squared step.
constexpr float kBitsPerError = 10;

// What a zero-motion block pays for coefficients of so many squared steps, in bits. A small one is
// dropped, and is an error. A larger one takes some six bits, and one more for each doubling.
Quad price_of(Quad squares) {
  using Whole = int32_t __attribute__((vector_size(sizeof(Quad))));
  // A float's exponent and mantissa, read as one number, are within a tenth of its logarithm.
  const Quad doublings =
      __builtin_convertvector(std::bit_cast<Whole>(squares + 1), Quad) * 0x1p-23F - 127;
  const Quad dropped = kBitsPerError * squares;
  const Quad coded = 5.2F + 0.6F * doublings;
  return dropped < coded ? dropped : coded;
}

// The truth lies around the decoded picture, by the error that parity has left. That error is
// taken off again, so that the two ways are compared at one quality. The camera keeps the
// prediction up to the frequency that suits the block best.
float zero_motion_bits(const SliceEstimate& estimate, const Bands<float>& decoded,
                       const Bands<float>& skipped, int block) {
  constexpr float kModeAndCount = 6;
  constexpr float kBinVariance = 1.F / 12;
  std::array<float, kBandGroups> kept{};
  std::array<float, kBandGroups> dropped{};
  for (int band = 0; band < kBands; ++band) {
    const Quad own = quad_of(decoded, block, band);
    const Quad change = own - quad_of(skipped, block, band);
    const Quad scale = estimate.noise().scales(block, band);
    Quad error = 2 * scale * scale;
    if (estimate.reconstruction().known(block, band)) error = at_most(error, kBinVariance);
    kept[kBandGroupOfBand[band]] +=
        sum_of(price_of(change * change + error) - kBitsPerError * error);
    dropped[kBandGroupOfBand[band]] += sum_of(price_of(own * own + error) - kBitsPerError * error);
  }
  float bits = std::reduce(kept.begin(), kept.end());
  float least = bits;
  for (int band_group = kBandGroups - 1; band_group > 0; --band_group)
    least = std::min(least, bits += dropped[band_group] - kept[band_group]);
  return kModeAndCount + least;
}

// A slice's parity is shared out by how much of each block was checked, and was found wrong.
float weight_of(const SliceReconstruction& slice, int block) {
  float weight = 4 * std::sqrt(slice.correction_energy(block));
  for (int band_group = 0; band_group < kBandGroups; ++band_group)
    weight += contains(slice.decoded()[block], band_group) ? kBandsInGroup[band_group] : 0;
  return weight;
}

}  // namespace

void RegionTally::count_zero_motion(std::span<const BlockAddress> blocks, Size coded) {
  const RegionFinder finder(coded);
  for (const BlockAddress block : blocks) ++regions[finder.of(block)].active_blocks;
}

void RegionTally::count_parity(const SliceDecoder& slice, const Frame& frame) {
  // A slice that fails shows a wrong picture, and in an anchor is sent again.
  constexpr float kBitsOfFailedBlock = 60;
  // A file's frames between are refined more often, which gains what no slice shows. On the test
  // footage this factor gave fewer bits than none, or as few.
  constexpr float kWorthInFile = 1.12F;
  const float worth = frame.live || tier == Tier::kAnchor ? 1 : kWorthInFile;
  const SliceReconstruction& reconstruction = slice.estimate().reconstruction();
  const auto blocks = reconstruction.blocks();
  const Bands<float> decoded = dct8_in_steps(reconstruction.quantiser(), frame.decoded, blocks);
  const Bands<float> skipped = dct8_in_steps(reconstruction.quantiser(), frame.skipped, blocks);
  PooledVector<float> weights(blocks.size());
  for (int i = 0; i < std::ssize(blocks); ++i) weights[i] = weight_of(reconstruction, i);
  const size_t bytes = slice.bytes_received() + (frame.live ? slice.bytes_requesting() : 0);
  const float bits_per_weight =
      8 * static_cast<float>(bytes) / std::max(std::reduce(weights.begin(), weights.end()), 1.F);
  const float bits_per_block = frame.bits_per_block + (slice.failed() ? kBitsOfFailedBlock : 0);
  const RegionFinder finder(frame.decoded.size());
  for (int i = 0; i < std::ssize(blocks); ++i) {
    Region& region = regions[finder.of(blocks[i])];
    ++region.active_blocks;
    ++region.parity_blocks;
    const float bits = bits_per_block + bits_per_weight * weights[i];
    const float estimate = zero_motion_bits(slice.estimate(), decoded, skipped, i);
    // Where nearly all of a block came as plain indices, the prediction did nothing for it.
    const bool unhelped =
        slice.source_coded() && std::popcount(reconstruction.decoded()[i]) >= kBandGroups - 1;
    region.parity_bits += bits;
    region.zero_motion_bits += unhelped ? std::min(estimate, bits) : worth * estimate;
  }
}

}  // namespace wz
