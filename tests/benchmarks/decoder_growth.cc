// How a decoder's time and memory grow with the picture, with its active area and with the rig.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <ctime>
#include <deque>

#include "support/pictures.h"
#include "wz/base/pool_usage.h"
#include "wz/decoder/decoder.h"
#include "wz/decoder/rig/camera_row.h"
#include "wz/encoder/encoder.h"

namespace wz::test {
namespace {

constexpr int kGrowthFrames = 49;
constexpr Size kSmall{608, 336};
constexpr Size kTenTimes{1920, 1072};

using View = std::vector<Picture>;

struct Usage {
  double seconds = 0;  // Of the decoders, on all cores, after the first group.
  double bytes = 0;    // At most, of the cameras and the decoders.
};

// One view is decoded alone, and several jointly.
Usage decode_views(const std::vector<View>& views, Profile profile) {
  const size_t before = large_bytes_in_use();
  const Size size = views[0][0].size();
  const auto row = std::make_shared<CameraRow>();
  std::deque<Encoder> encoders;
  std::deque<Decoder> decoders;
  for (Place place = 0; place < views.size(); ++place) {
    encoders.emplace_back(0).set_format({.size = size, .gop = 4});
    decoders.emplace_back(0, views.size() > 1 ? row->join(place, nullptr) : nullptr);
  }
  Usage usage;
  for (int frame = 0; frame < kGrowthFrames; ++frame) {
    for (size_t i = 0; i < views.size(); ++i) {
      for (const EncodedFrame& sent : encoders[i].encode(view_of(views[i][frame], size), {},
                                                         {.profile = profile, .fallback = false}))
        decoders[i].receive(sent.message, {.presentation = sent.number * kFrameInterval});
    }
    for (bool busy = true; std::exchange(busy, false);) {
      for (size_t i = 0; i < views.size(); ++i) {
        const std::clock_t began = std::clock();
        busy = decoders[i].step({}) || busy;
        if (frame > 4) usage.seconds += static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC;
        usage.bytes = std::max(usage.bytes, static_cast<double>(large_bytes_in_use() - before));
        for (const Bytes& feedback : decoders[i].take_feedback({})) {
          for (const Bytes& answer : encoders[i].answer(feedback).value_or(Messages()))
            decoders[i].receive(answer, {});
          busy = true;
        }
        std::ignore = decoders[i].take_frames();
      }
    }
  }
  return usage;
}

void report_growth(benchmark::State& state, const Usage& large, const Usage& small) {
  state.counters["time"] = large.seconds / small.seconds;
  state.counters["memory"] = large.bytes / small.bytes;
}

// The small scene, in the corner of a large one that stands still.
View in_still_surroundings(const View& small) {
  View large(small.size(), scene_frames(kTenTimes, 1)[0]);
  const Grid<uint8_t> all(kSmall.in_units_of(kMacroblockSize), 1);
  for (size_t i = 0; i < small.size(); ++i) copy_macroblocks(small[i], all, large[i]);
  return large;
}

// Over the same for a tenth of the area. Unless the scene `fills` it, no more moves than there.
void decoder_at_ten_times_the_area(benchmark::State& state, Profile profile, bool fills) {
  const std::vector<View> small = {scene_frames(kSmall, kGrowthFrames)};
  const std::vector<View> large = {fills ? scene_frames(kTenTimes, kGrowthFrames)
                                         : in_still_surroundings(small[0])};
  for ([[maybe_unused]] auto iteration : state)
    report_growth(state, decode_views(large, profile), decode_views(small, profile));
}

// Over the same for one camera alone.
void decoder_of_a_rig(benchmark::State& state) {
  constexpr int kApart = 8;
  std::vector<View> views(state.range(0));
  for (const Picture& wide :
       scene_frames({kSmall.width + kMaxRigCameras * kApart, kSmall.height}, kGrowthFrames)) {
    for (int i = 0; i < std::ssize(views); ++i)
      views[i].push_back(crop(wide, i * kApart, 0, kSmall));
  }
  const std::vector<View> one = {views[0]};
  for ([[maybe_unused]] auto iteration : state)
    report_growth(state, decode_views(views, Profile::kLive), decode_views(one, Profile::kLive));
}

BENCHMARK_CAPTURE(decoder_at_ten_times_the_area, default_filled, Profile::kLive, true)
    ->Iterations(1);
BENCHMARK_CAPTURE(decoder_at_ten_times_the_area, default_still, Profile::kLive, false)
    ->Iterations(1);
BENCHMARK_CAPTURE(decoder_at_ten_times_the_area, light_filled, Profile::kLight, true)
    ->Iterations(1);
BENCHMARK_CAPTURE(decoder_at_ten_times_the_area, light_still, Profile::kLight, false)
    ->Iterations(1);
BENCHMARK(decoder_of_a_rig)->Arg(2)->Arg(4)->Arg(8)->Iterations(1);

}  // namespace
}  // namespace wz::test
