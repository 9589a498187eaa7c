// The camera that the fuzzers and their seeds have in common.
#pragma once

#include <algorithm>
#include <array>
#include <iterator>

#include "support/pictures.h"
#include "wz/encoder/encoder.h"

namespace wz::test {

inline constexpr uint32_t kFuzzedSsrc = 5;

inline constexpr std::array<EncoderSettings, 7> kFuzzedSettings = {{
    {.qp = 20},
    {.qp = 30, .code = CodeId::kTurbo},
    {.qp = 20, .feedback = false},
    {.qp = 34, .profile = Profile::kClassic},
    {.qp = 34, .profile = Profile::kClassic, .plane_order = PlaneOrder::kPriority},
    {.qp = 20, .profile = Profile::kLight},
    {.qp = 20, .profile = Profile::kLight, .feedback = false},
}};

inline constexpr Size kFuzzedSize{48, 32};

/// Gives an encoder every third picture from `first` on, `count` in all, and ends the group.
inline EncodedFrames film_group(Encoder& encoder, const EncoderSettings& settings, size_t first = 0,
                                size_t count = 2) {
  static const std::vector<Picture> pictures = scene_frames(kFuzzedSize, 16);
  EncodedFrames all;
  const auto add = [&](EncodedFrames frames) {
    std::ranges::move(frames, std::back_inserter(all));
  };
  for (size_t i = 0; i < count; ++i)
    add(encoder.encode(view_of(pictures[first + 3 * i], kFuzzedSize), {}, settings));
  add(encoder.drain(settings));
  return all;
}

/// Gives a new encoder an IDR and two groups.
inline EncodedFrames film_briefly(Encoder& encoder, const EncoderSettings& settings) {
  encoder.set_format({.size = kFuzzedSize, .gop = 3});
  EncodedFrames all;
  for (const auto& [first, count] : {std::pair(0, 1), std::pair(3, 3), std::pair(12, 2)}) {
    std::ranges::move(film_group(encoder, settings, first, count), std::back_inserter(all));
    // A light camera then sends blocks both ways, and repairs its first anchor.
    if (settings.profile != Profile::kLight) continue;
    constexpr RegionSet kHalf = 0xFFFF;
    const Feedback said{.report = {.anchor_passes = kMaxPasses, .revision = kRevision},
                        .requests = {},
                        .damage = {{3, 3}},
                        .parity_map = {{{kHalf, kHalf, kHalf}}}};
    std::ignore = encoder.answer(to_messages(said).front());
  }
  return all;
}

}  // namespace wz::test
