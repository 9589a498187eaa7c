// The camera against x264, and the decoder against the size of the picture.
#include <hwy/targets.h>

#include <cstdint>
#include <ctime>

// It needs the integer types first.
#include <x264.h>

#include "benchmarks/compare.h"
#include "support/pictures.h"
#include "wz/base/pool_usage.h"
#include "wz/decoder/decoder.h"
#include "wz/encoder/encoder.h"

namespace wz::test {
namespace {

constexpr int kFrames = 33;

/// The test scene with a little sensor noise.
std::vector<Picture> footage(Size size) {
  Random random(1);
  std::vector<Picture> frames = scene_frames(size, kFrames);
  for (Picture& frame : frames) {
    for (int y = 0; y < size.height; ++y) {
      for (uint8_t& sample : std::span(frame[0].at(0, y), size.width)) {
        sample = static_cast<uint8_t>(std::clamp(sample + random.below(5) - 2, 0, 255));
      }
    }
  }
  return frames;
}

/// For each frame but the first.
double ultrafast_seconds(const std::vector<Picture>& frames, [[maybe_unused]] bool narrow = false) {
  x264_param_t param;
  x264_param_default_preset(&param, "ultrafast", "psnr,zerolatency");
  param.i_log_level = X264_LOG_NONE;
  param.i_width = frames[0].size().width;
  param.i_height = frames[0].size().height;
  param.i_threads = 1;
#if HWY_ARCH_X86
  if (narrow)
    param.cpu &= ~(X264_CPU_AVX | X264_CPU_AVX2 | X264_CPU_AVX512 | X264_CPU_FMA3 | X264_CPU_FMA4 |
                   X264_CPU_XOP | X264_CPU_BMI1 | X264_CPU_BMI2);
#endif
  param.rc.i_rc_method = X264_RC_CQP;
  param.rc.i_qp_constant = EncoderSettings().qp;
  const std::unique_ptr<x264_t, void (*)(x264_t*)> x264(x264_encoder_open(&param),
                                                        x264_encoder_close);
  double seconds = 0;
  for (int i = 0; i < kFrames; ++i) {
    x264_picture_t input;
    x264_picture_init(&input);
    input.i_pts = i;
    input.img.i_csp = X264_CSP_I420;
    input.img.i_plane = kPlanes;
    for (int p = 0; p < kPlanes; ++p) {
      input.img.plane[p] = const_cast<uint8_t*>(frames[i][p].at(0, 0));
      input.img.i_stride[p] = static_cast<int>(frames[i][p].stride());
    }
    x264_picture_t output;
    x264_nal_t* units = nullptr;
    int count = 0;
    seconds += std::min(i, 1) * seconds_of([&] {
                 x264_encoder_encode(x264.get(), &units, &count, &input, &output);
               });
  }
  return seconds / (kFrames - 1);
}

/// For each key frame but the first, at this distance.
double key_seconds(const std::vector<Picture>& frames, int gop) {
  const int qp = EncoderSettings().qp;
  KeyEncoder keys(frames[0].size(), qp);
  std::ignore = keys.encode(frames[0], qp - 5, true);
  return seconds_of([&] {
           for (int i = gop; i < kFrames; i += gop) std::ignore = keys.encode(frames[i], qp, false);
         }) *
         gop / (kFrames - 1);
}

struct Costs {
  double filming = 0;  // In seconds, without the first frame.
  double answering = 0;
  double decoding = 0;     // On all cores together.
  size_t most_memory = 0;  // Of both ends, without what x264 and libavcodec hold.
};

Costs run_codec(const std::vector<Picture>& frames, Size size, Profile profile = Profile::kLive,
                int max_round_trips = -1) {
  const size_t memory_before = large_bytes_in_use();
  Encoder encoder(0);
  encoder.set_format({.size = size, .gop = 4});
  Decoder decoder;
  decoder.configure({.max_round_trips = max_round_trips});
  Costs costs;
  for (int i = 0; i < kFrames; ++i) {
    EncodedFrames sent;
    costs.filming += std::min(i, 1) * seconds_of([&] {
                       sent = encoder.encode(view_of(frames[i], size), {},
                                             {.profile = profile, .fallback = false});
                     });
    for (const EncodedFrame& frame : sent) decoder.receive(frame.message, {});
    for (bool busy = true; busy;) {
      const std::clock_t began = std::clock();
      busy = decoder.step({});
      costs.most_memory = std::max(costs.most_memory, large_bytes_in_use() - memory_before);
      costs.decoding += static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
      for (const Bytes& feedback : decoder.take_feedback({})) {
        Messages answers;
        costs.answering +=
            seconds_of([&] { answers = encoder.answer(feedback).value_or(Messages()); });
        for (const Bytes& answer : answers) decoder.receive(answer, {});
        busy = true;
      }
    }
    std::ignore = decoder.take_frames();
  }
  return costs;
}

// Each is in frames of x264 ultrafast on the same footage.
void camera(benchmark::State& state) {
  constexpr Size kSize{640, 360};
  constexpr int kKeyFrames = kFrames / 4;
  const std::vector<Picture> frames = footage(kSize);
  double ultrafast = 0, key = 0, announcing = 0, answering = 0;
  for ([[maybe_unused]] auto iteration : state) {
    ultrafast += ultrafast_seconds(frames);
    const double one_key = key_seconds(frames, 4);
    const Costs costs = run_codec(frames, kSize);
    key += one_key;
    announcing += (costs.filming - kKeyFrames * one_key) / (3 * kKeyFrames);
    answering += costs.answering / (3 * kKeyFrames);
  }
  state.counters["key_frame"] = key / ultrafast;
  state.counters["wz_frame"] = (announcing + answering) / ultrafast;
  state.counters["of_it_parity"] = answering / ultrafast;
}

// The light camera in frames of ultrafast. If `narrow`, both are held to 128-bit vectors, which
// stands in for a board.
void light_camera(benchmark::State& state, bool narrow) {
  constexpr Size kSize{1280, 720};
  const std::vector<Picture> frames = footage(kSize);
  if (narrow) hwy::DisableTargets(HWY_AVX3_DL | HWY_AVX3 | HWY_AVX2);
  double ultrafast = 0, steered = 0, zero_motion = 0;
  for ([[maybe_unused]] auto iteration : state) {
    ultrafast += (kFrames - 1) * ultrafast_seconds(frames, narrow);
    for (const auto& [sum, rounds] : {std::pair(&steered, -1), std::pair(&zero_motion, 0)}) {
      const Costs costs = run_codec(frames, kSize, Profile::kLight, rounds);
      *sum += costs.filming + costs.answering;
    }
  }
  hwy::DisableTargets(0);
  state.counters["steered"] = steered / ultrafast;
  state.counters["zero_motion_alone"] = zero_motion / ultrafast;
}

// Nine times the pixels.
void growth_with_size(benchmark::State& state) {
  for ([[maybe_unused]] auto iteration : state) {
    const Costs small = run_codec(footage({640, 360}), {640, 360});
    const Costs large = run_codec(footage({1920, 1080}), {1920, 1080});
    state.counters["memory"] =
        static_cast<double>(large.most_memory) / static_cast<double>(small.most_memory);
    state.counters["decoder_time"] = large.decoding / small.decoding;
    state.counters["camera_time"] =
        (large.filming + large.answering) / (small.filming + small.answering);
  }
}

BENCHMARK(camera)->Iterations(20)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(light_camera, widest_vectors, false)->Iterations(5);
BENCHMARK_CAPTURE(light_camera, vectors_of_128_bits, true)->Iterations(5);
BENCHMARK(growth_with_size)->Iterations(1)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace wz::test
