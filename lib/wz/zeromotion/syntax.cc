#include "wz/zeromotion/syntax.h"

#include "wz/zeromotion/code_lengths.h"

namespace wz {
namespace {

template <int Symbols, size_t Contexts>
void fill(std::array<PrefixCode<Symbols>, Contexts>& codes,
          const std::array<std::string_view, Contexts>& lengths) {
  for (size_t i = 0; i < Contexts; ++i) codes[i] = PrefixCode<Symbols>(lengths[i]);
}

int get_number(FastBitReader& in, NumberClass of) {
  return of.first + static_cast<int>(in.get(of.raw_bits));
}

}  // namespace

const BlockCodes& block_codes() {
  static const BlockCodes codes = [] {
    BlockCodes all;
    fill(all.modes, kModeCodeLengths);
    fill(all.counts, kCountCodeLengths);
    fill(all.indices, kIndexCodeLengths);
    return all;
  }();
  return codes;
}

bool get_block(FastBitReader& in, BlockContext& context, bool chroma, ParsedBlock& block) {
  const BlockCodes& codes = block_codes();
  const int mode = codes.modes[context.of_mode(chroma)].get(in);
  block.mode = BlockMode::of_number(mode);
  const int count =
      get_number(in, kCountClasses[codes.counts[context.of_count(chroma, block.mode)].get(in)]);
  if (count > kBlockPixels) return false;
  context.note(mode, count);
  block.nonzero = 0;
  const bool intra = block.mode.origin == Origin::kNothing;
  bool after_large = false;
  for (int left = count, next = 0; left > 0; --left) {
    const size_t symbol =
        codes.indices[BlockContext::of_index(intra, after_large, left, next)].get(in);
    const int place = next + get_number(in, kRunClasses[symbol % kRunClasses.size()]);
    const int magnitude = get_number(in, kMagnitudeClasses[symbol / kRunClasses.size()]);
    if (place >= kBlockPixels) return false;
    block.indices[place] = static_cast<int16_t>(in.get(1) != 0 ? -magnitude : magnitude);
    block.nonzero |= uint64_t{1} << place;
    after_large = magnitude > 1;
    next = place + 1;
  }
  return !in.overran();
}

}  // namespace wz
