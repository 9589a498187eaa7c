// Each SIMD kernel against its plain reference.
#include "benchmarks/compare.h"
#include "support/pictures.h"
#include "wz/channel/checksum.h"
#include "wz/decoder/restore/wiener_weights.h"
#include "wz/picture/block_change.h"
#include "wz/picture/block_distance.h"
#include "wz/picture/raw_frame.h"
#include "wz/picture/resample.h"
#include "wz/transform/bit_planes.h"
#include "wz/transform/dct.h"
#include "wz/transform/dct8.h"
#include "wz/transform/quantiser.h"

namespace wz::test {
namespace {

constexpr Size kSize{256, 128};

const std::vector<Picture>& frames() {
  static const std::vector<Picture> pictures = scene_frames(kSize, 3);
  return pictures;
}

void forward_transform(benchmark::State& state) {
  const SubblockPixels subblocks = gather_subblocks(frames()[0], all_blocks(kSize));
  compare(
      state, [&] { forward_dct(subblocks); }, [&] { reference::forward_dct(subblocks); });
}

void inverse_transform(benchmark::State& state) {
  SubblockPixels subblocks = gather_subblocks(frames()[0], all_blocks(kSize));
  const Bands<float> change({subblocks.width(), kBands}, 0.5F);
  compare(
      state, [&] { add_inverse_dct(change, subblocks); },
      [&] { reference::add_inverse_dct(change, subblocks); });
}

void forward_transform_8x8(benchmark::State& state) {
  const auto blocks = all_blocks(kSize);
  const auto with = [&](auto kernel) {
    return [&, kernel] { kernel(Quantiser(30, Transform::k8x8), frames()[0], blocks); };
  };
  compare(state, with(wz::dct8_in_steps), with(reference::dct8_in_steps));
}

void bit_planes(benchmark::State& state) {
  const Symbols symbols({2000, 4000, 3000, 2000, 1000});
  const Depths depths = {7, 5, 4, 3, 2};
  compare(
      state, [&] { pack_bit_planes(symbols, depths); },
      [&] { pack_bits(symbols.to_bits(depths)); });
}

void block_changes(benchmark::State& state) {
  std::vector<BlockChange> changes(kSize.width / kBlockSize);
  const auto with = [&](auto kernel) {
    return [&, kernel] {
      const ptrdiff_t stride = frames()[0][0].stride();
      for (int y = 0; y < kSize.height; y += kBlockSize)
        kernel({frames()[1][0].at(0, y), stride}, {frames()[0][0].at(0, y), stride}, changes);
    };
  };
  compare(state, with(wz::compare_blocks), with(reference::compare_blocks));
}

void wiener(benchmark::State& state) {
  Plane out = frames()[0][0];
  const Grid<uint8_t> row({out.width() / (2 * kBlockSize), 1}, 1);
  const auto with = [&](auto kernel) {
    return [&, kernel] {
      kernel(frames()[0][0], row, 0, 2 * kBlockSize, WienerScale(30), kLumaWienerWeights,
             out.at(0, 0));
    };
  };
  compare(state, with(wz::wiener_filter), with(reference::wiener_filter));
}

void quantiser(benchmark::State& state) {
  const auto blocks = all_blocks(kSize);
  Bands<int32_t> bands = forward_dct(gather_subblocks(frames()[0], blocks));
  compare(
      state, [&] { quantise(Quantiser(30), blocks, bands); },
      [&] { reference::quantise(Quantiser(30), blocks, bands); });
}

void subblock_distance(benchmark::State& state) {
  Grid<uint32_t> out;
  const auto with = [&](auto kernel) {
    return [&out, kernel] { kernel(frames()[1][0], frames()[0][0], frames()[2][0], out); };
  };
  compare(state, with(wz::subblock_distances), with(reference::subblock_distances));
}

void block_difference(benchmark::State& state) {
  const Plane& luma = frames()[0].luma();
  std::vector<ptrdiff_t> offsets(4096);
  for (ptrdiff_t i = 0; i < std::ssize(offsets); ++i) offsets[i] = i / 64 * luma.stride() + i % 64;
  std::vector<int> out(offsets.size());
  const auto with = [&](auto kernel) {
    return
        [&, kernel] { kernel(luma.at(90, 60), luma.at(0, 0), luma.stride(), offsets, out.data()); };
  };
  compare(state, with(wz::block_differences), with(reference::block_differences));
}

void resampling(benchmark::State& state) {
  BlockValues x;
  BlockValues out;
  for (int i = 0; i < kBlockPixels; ++i) x[i] = 1.3F * static_cast<float>(i);
  const auto with = [&](auto kernel) {
    return [&, kernel] {
      for (int i = 0; i < 100; ++i) kernel(frames()[0].luma(), x, x, out);
    };
  };
  compare(state, with(wz::resample), with(reference::resample));
}

void conversion(benchmark::State& state, PixelLayout layout) {
  constexpr ptrdiff_t kStride = ptrdiff_t{2} * kSize.width;
  const Bytes samples(kStride * kSize.height, 100);
  const RawFrame frame{layout, kSize, {samples.data(), samples.data()}, {kStride, kStride}};
  Picture picture(kSize);
  compare(
      state, [&] { import_frame(frame, picture); },
      [&] { reference::import_frame(frame, picture); });
}

BENCHMARK_CAPTURE(conversion, yuy2, PixelLayout::kYuy2)->Apply(paired);
BENCHMARK_CAPTURE(conversion, nv12, PixelLayout::kNv12)->Apply(paired);
BENCHMARK(forward_transform)->Apply(paired);
BENCHMARK(inverse_transform)->Apply(paired);
BENCHMARK(forward_transform_8x8)->Apply(paired);
BENCHMARK(bit_planes)->Apply(paired);
BENCHMARK(block_changes)->Apply(paired);
BENCHMARK(wiener)->Apply(paired);
BENCHMARK(quantiser)->Apply(paired);
BENCHMARK(subblock_distance)->Apply(paired);
BENCHMARK(block_difference)->Apply(paired);
BENCHMARK(resampling)->Apply(paired);

}  // namespace
}  // namespace wz::test

BENCHMARK_MAIN();
