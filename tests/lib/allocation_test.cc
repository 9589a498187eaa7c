// A camera that is under way asks the system for no memory. This replaces operator new, so it is a
// program of its own.
#include <gtest/gtest.h>

#include <cstdlib>

#include "support/pictures.h"
#include "wz/encoder/encoder.h"
#include "wz/protocol/selection_bytes.h"

namespace {

size_t allocations = 0;

void* allocate(size_t size, size_t alignment) {
  ++allocations;
  void* memory = nullptr;
  if (posix_memalign(&memory, alignment, std::max<size_t>(size, 1)) != 0) throw std::bad_alloc();
  return memory;
}

// Out of line, or the compiler takes new and free for a mismatch.
[[gnu::noinline]] void release(void* memory) { std::free(memory); }

}  // namespace

void* operator new(size_t size) { return allocate(size, alignof(std::max_align_t)); }
void* operator new(size_t size, std::align_val_t alignment) {
  return allocate(size, static_cast<size_t>(alignment));
}
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, size_t /*size*/) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { release(memory); }
void operator delete(void* memory, size_t /*size*/, std::align_val_t /*alignment*/) noexcept {
  release(memory);
}

namespace wz::test {
namespace {

struct Situation {
  EncoderSettings settings;
  Report report = {};
  std::optional<ParityMap> map = std::nullopt;
};

class Allocation : public testing::TestWithParam<Situation> {};

TEST_P(Allocation, ACameraThatIsUnderWayNeedsNone) {
  constexpr Size kSize{320, 180};
  const std::vector<Picture> frames = scene_frames(kSize, 32);
  Situation situation = GetParam();
  const Bytes selection =
      selection_to_bytes(Selection(kSliceBlocks, kLowBandGroups),
                         situation.report.anchor_passes ? Transform::k8x8 : Transform::k4x4);
  Encoder encoder(0);
  encoder.set_format({.size = kSize, .gop = 4});
  size_t parity_bytes = 0;
  int zero_motion_blocks = 0;
  const auto film = [&] {
    const size_t before = allocations;
    for (const Picture& picture : frames) {
      for (const EncodedFrame& frame :
           encoder.encode(view_of(picture, kSize), {}, situation.settings)) {
        zero_motion_blocks += frame.zero_motion_blocks;
        const Request request{
            static_cast<uint8_t>(frame.number), {0, 0, selection_tag(selection)}, 0, 60, selection};
        situation.report.next_frame = static_cast<uint16_t>(frame.number / 4 * 4 - 4);
        const Feedback said{situation.report, {request}, {}, {}, situation.map};
        for (const Bytes& answer : encoder.answer(to_messages(said).at(0)).value_or(Messages()))
          parity_bytes += answer.size();
      }
    }
    return allocations - before;
  };
  const size_t at_first = film();
  for (int i = 0; i < 75; ++i) film();  // Until an IDR has fallen on every group of the film.
  EXPECT_GT(at_first, 0U);
  EXPECT_EQ(film(), 0U);
  EXPECT_GT(parity_bytes, situation.settings.feedback ? 5000U : 0U);
  EXPECT_EQ(zero_motion_blocks > 1000, situation.map.has_value());
}

constexpr Report kToday{.anchor_passes = kMaxPasses, .revision = kRevision};
constexpr ParityMap kBothWays{{0x0F0F0F0F, 0x0F0F0F0F, 0x0F0F0F0F}};
constexpr EncoderSettings kLive{.idr_interval = 0, .fallback = false};

INSTANTIATE_TEST_SUITE_P(
    Decoders, Allocation,
    testing::Values(Situation{{.fallback = false}},
                    Situation{{.feedback = false, .fallback = false}},
                    Situation{kLive, {.anchor_passes = kMaxPasses}},
                    Situation{kLive, kToday, kBothWays},
                    Situation{{.profile = Profile::kLight, .fallback = false}, kToday, kBothWays},
                    Situation{{.profile = Profile::kLight, .feedback = false, .fallback = false},
                              kToday,
                              ParityMap()}));

}  // namespace
}  // namespace wz::test
