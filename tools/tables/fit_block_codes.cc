// Fits the prefix codes of zero-motion blocks, and prints code_lengths.h. The codes are part of the
// protocol, so a new fit needs a new revision of it.
//
// It counts the symbols that a light camera with no decoder sends, at four QPs and two GOPs. Each
// such run counts the same, however many symbols it has.
#include <algorithm>
#include <cstdio>
#include <queue>
#include <string>

#include "tables/command_line.h"
#include "wz/encoder/encoder.h"
#include "wz/protocol/activity_map.h"
#include "wz/zeromotion/syntax.h"

namespace wz::tool {
namespace {

using Histogram = std::vector<double>;
using Histograms = std::vector<Histogram>;

// A sink for put_block().
struct Counts {
  Histograms modes{BlockContext::kModeContexts, Histogram(BlockMode::kCount)};
  Histograms counts{BlockContext::kCountContexts, Histogram(kCountClasses.size())};
  Histograms indices{BlockContext::kIndexContexts, Histogram(kIndexSymbols)};
  double weight = 1;

  void mode(int context, int symbol) { modes[context][symbol] += weight; }
  void count(int context, int symbol, int /*raw*/, int /*width*/) {
    counts[context][symbol] += weight;
  }
  void index(int context, int symbol, int /*raw*/, int /*width*/) {
    indices[context][symbol] += weight;
  }
};

void count_frame(const WzFrame& frame, Size coded, Counts& counts) {
  if (!frame.zero_motion) return;
  FastBitReader in(frame.zero_motion->blocks);
  BlockContext reading(frame.anchor.has_value());
  BlockContext counting = reading;
  ParsedBlock block;
  for (const BlockAddress address : ActivityMap(coded, frame.zero_motion->map, 1).active_blocks()) {
    if (!get_block(in, reading, address.plane > 0, block)) throw Error("a block was not readable");
    put_block(counts, counting, address.plane > 0, block.mode, block.nonzero,
              [&](int place) { return block.indices[place]; });
  }
}

void count_run(const Clip& clip, int gop, const EncoderSettings& settings, Counts& counts) {
  Encoder encoder(0);
  encoder.set_format({.size = clip.size, .gop = gop});
  std::vector<WzFrame> frames;
  size_t bytes = 1;
  for (const Picture& picture : clip.frames) {
    for (const EncodedFrame& frame : encoder.encode(view_of(picture, clip.size), {}, settings)) {
      if (frame.kind != FrameKind::kWynerZiv) continue;
      bytes += frame.message.size();
      frames.push_back(std::get<WzFrame>(parse_message(frame.message).value_or(Parity())));
    }
  }
  counts.weight = 1. / static_cast<double>(bytes);
  for (const WzFrame& frame : frames) count_frame(frame, coded_size(clip.size), counts);
}

std::vector<int> huffman_lengths(const Histogram& weights) {
  using Tree = std::pair<double, std::vector<size_t>>;
  std::priority_queue<Tree, std::vector<Tree>, std::greater<>> trees;
  for (size_t i = 0; i < weights.size(); ++i) trees.push({weights[i], {i}});
  std::vector<int> lengths(weights.size());
  while (trees.size() > 1) {
    Tree joined;
    for (int i = 0; i < 2; ++i, trees.pop()) {
      joined.first += trees.top().first;
      joined.second.insert(joined.second.end(), trees.top().second.begin(),
                           trees.top().second.end());
    }
    for (const size_t symbol : joined.second) ++lengths[symbol];
    trees.push(std::move(joined));
  }
  return lengths;
}

// Every symbol gets a little weight, and more until no codeword is too long.
std::string code_of(Histogram weights) {
  constexpr double kFewSymbols = 1e-5;
  double total = kFewSymbols;
  for (const double weight : weights) total += weight;
  for (double more = kFewSymbols + total / (2 << kLongestCodeword);; more *= 1.5) {
    for (double& weight : weights) weight += more;
    const std::vector<int> lengths = huffman_lengths(weights);
    if (std::ranges::max(lengths) > kLongestCodeword) continue;
    std::string digits;
    for (const int length : lengths) digits += "0123456789abcdef"[length];
    return digits;
  }
}

void print(const char* name, const Histograms& contexts) {
  constexpr size_t kLineWidth = 96;
  std::printf("\ninline constexpr std::array<std::string_view, %zu> %s = {", contexts.size(), name);
  const size_t per_line = std::max<size_t>(kLineWidth / (contexts[0].size() + 4), 1);
  for (size_t i = 0; i < contexts.size(); ++i)
    std::printf("%s\"%s\",", i % per_line == 0 ? "\n    " : " ", code_of(contexts[i]).c_str());
  std::printf("\n};\n");
}

void fit(const std::vector<Clip>& clips) {
  Counts counts;
  for (const Clip& clip : clips) {
    for (const int qp : {22, 27, 32, 37}) {
      for (const int gop : {1, 4})
        count_run(clip, gop, {.qp = qp, .profile = Profile::kLight, .feedback = qp % 2 == gop % 2},
                  counts);
    }
  }
  std::printf(
      "// The length of each symbol's codeword in each context, as one hexadecimal digit. These "
      "are\n"
      "// part of the protocol. Written by tools/tables/fit_block_codes.cc, from\n//");
  for (const Clip& clip : clips)
    std::printf(" %s%c", clip.name.c_str(), &clip == &clips.back() ? '.' : ',');
  std::printf(
      "\n#pragma once\n\n#include <array>\n#include <string_view>\n\nnamespace wz {\n\n"
      "// clang-format off");
  print("kModeCodeLengths", counts.modes);
  print("kCountCodeLengths", counts.counts);
  print("kIndexCodeLengths", counts.indices);
  std::printf("// clang-format on\n\n}  // namespace wz\n");
}

}  // namespace
}  // namespace wz::tool

int main(int argc, char** argv) { return wz::tool::run_on_clips(argc, argv, {}, wz::tool::fit); }
