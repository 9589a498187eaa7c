// Writes all that a camera sends for the Wyner-Ziv frames of a fixed film, for comparing
// processors. Key frames are left out, as x264 does not promise the same bytes on each.
#include <cstdio>

#include "wz/base/random.h"
#include "wz/encoder/encoder.h"
#include "wz/protocol/selection_bytes.h"

namespace wz::test {
namespace {

constexpr Size kSize{330, 190};

// In whole numbers alone, so that the film itself is the same everywhere.
Picture frame_at(int time, Random& random) {
  Picture picture(kSize);
  for (int p = 0; p < kPlanes; ++p) {
    for (int y = 0; y < picture[p].height(); ++y) {
      for (int x = 0; x < picture[p].width(); ++x) {
        const int moved = x + (y / 40 % 2 == 0 ? time * time : 0);
        *picture[p].at(x, y) =
            static_cast<uint8_t>((moved * moved / 90 + y * (p + 2)) % 240 + random.below(6));
      }
    }
  }
  return picture;
}

void print(ByteSpan bytes) { std::fwrite(bytes.data(), 1, bytes.size(), stdout); }

void print_film(const EncoderSettings& settings, int gop = 4) {
  const bool light = settings.profile == Profile::kLight;
  const Report report{.anchor_passes = light ? std::optional(kMaxPasses) : std::nullopt,
                      .revision = light ? kRevision : 0};
  // Blocks go both ways. Those of zero motion in an anchor depend on x264's IDR.
  constexpr RegionSet kEveryOther = 0x55555555;
  const ParityMap map{{kAllRegions, kEveryOther, kEveryOther}};
  int anchors = 0;
  Random random(1);
  Encoder encoder(0);
  encoder.set_format({.size = kSize, .gop = gop});
  for (int time = 0; time < 9; ++time) {
    const Picture picture = frame_at(time, random);
    for (const EncodedFrame& frame : encoder.encode(view_of(picture, kSize), {}, settings)) {
      if (light && !encoder.answer(to_messages({report, {}, {}, {}, map}).at(0)))
        throw Error("a report was refused");
      if (frame.kind != FrameKind::kWynerZiv) continue;
      anchors += frame.anchor ? 1 : 0;
      print(frame.message);
      for (int pass = 0; pass < kMaxPasses; ++pass) {
        Selection selection(kSliceBlocks);
        for (BandGroupSet& band_groups : selection)
          band_groups = static_cast<BandGroupSet>(random.below(kAllBandGroups + 1));
        const Bytes bytes = selection_to_bytes(selection);
        const Request request{static_cast<uint8_t>(frame.number),
                              {0, pass, selection_tag(bytes)},
                              0,
                              100 << 3 * pass,
                              bytes};
        for (const Bytes& answer :
             encoder.answer(to_messages({report, {request}}).at(0)).value_or(Messages()))
          print(answer);
      }
    }
  }
  if (light && anchors == 0) throw Error("the light camera sent no anchor");
}

}  // namespace
}  // namespace wz::test

// NOLINTNEXTLINE(bugprone-exception-escape): any failure should end it loudly.
int main() {
  using namespace wz;
  for (const int qp : {10, 27, 40}) {
    test::print_film({.qp = qp});
    test::print_film({.qp = qp, .code = CodeId::kTurbo});
    test::print_film({.qp = qp, .feedback = false});
    test::print_film(
        {.qp = qp, .profile = Profile::kClassic, .plane_order = PlaneOrder::kPriority});
    for (const int gop : {1, 4})
      test::print_film({.qp = qp, .profile = Profile::kLight, .fallback = false}, gop);
  }
  return 0;
}
