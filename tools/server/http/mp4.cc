#include "server/http/mp4.h"

#include <algorithm>

namespace wz::server {
namespace {

using namespace std::chrono_literals;
using Ticks = std::chrono::duration<int64_t, std::ratio<1, 90'000>>;

// A frame's duration is not known until the next comes, so it gets the time since the last. The
// limit keeps a pause in the stream from becoming delay in the browser.
constexpr Duration kFirstDuration = 33ms;
constexpr Duration kLongestDuration = 200ms;

// The boxes and their fields are those of ISO/IEC 14496-12 and -15.
constexpr uint32_t kTrack = 1;
constexpr uint32_t kOne = 0x10000;  // In 16.16 fixed point.
constexpr uint32_t kBaseIsMoof = 0x20000;
constexpr uint32_t kHasOffsetDurationSizeAndFlags = 0x701;
constexpr uint32_t kSyncSample = 0x2000000;
constexpr uint32_t kDependentSample = 0x1010000;

Blob u16(uint64_t value) { return big_endian(value, 2); }
Blob u32(uint64_t value) { return big_endian(value, 4); }
Blob zeros(size_t count) { return Blob(count, '\0'); }  // NOLINT(*-braced-init-list)

Blob box(const char* type, const Blob& content) { return u32(8 + content.size()) + type + content; }

Blob full_box(const char* type, uint32_t version_and_flags, const Blob& content) {
  return box(type, u32(version_and_flags) + content);
}

Blob unity_matrix() { return u32(kOne) + zeros(12) + u32(kOne) + zeros(12) + u32(0x40000000); }

Blob sample_table(const CodedFormat& format) {
  const Blob resolution = u32(72 * kOne);
  const Blob entry =
      box("avc1", zeros(6) + u16(1) + zeros(16) + u16(format.width) + u16(format.height) +
                      resolution + resolution + zeros(4) + u16(1) + zeros(32) + u16(24) +
                      u16(0xFFFF) + box("avcC", format.configuration_record()));
  return box("stbl", full_box("stsd", 0, u32(1) + entry) + full_box("stts", 0, zeros(4)) +
                         full_box("stsc", 0, zeros(4)) + full_box("stsz", 0, zeros(8)) +
                         full_box("stco", 0, zeros(4)));
}

Blob track(const CodedFormat& format) {
  constexpr uint32_t kEnabledInMovie = 3;
  constexpr uint32_t kNoLanguage = 0x55C4;
  const Blob header = full_box("tkhd", kEnabledInMovie,
                               zeros(8) + u32(kTrack) + zeros(24) + unity_matrix() +
                                   u32(format.width * kOne) + u32(format.height * kOne));
  const Blob place = box("dinf", full_box("dref", 0, u32(1) + full_box("url ", 1, "")));
  const Blob media =
      full_box("mdhd", 0,
               zeros(8) + u32(Ticks::period::den) + zeros(4) + u16(kNoLanguage) + zeros(2)) +
      full_box("hdlr", 0, zeros(4) + "vide" + zeros(13)) +
      box("minf", full_box("vmhd", 1, zeros(8)) + place + sample_table(format));
  return box("trak", header + box("mdia", media));
}

}  // namespace

// With no duration, a browser takes the stream as live, and shows a frame as soon as it can.
Blob mp4_header(const CodedFormat& format) {
  const Blob movie =
      full_box("mvhd", 0,
               zeros(8) + u32(Ticks::period::den) + zeros(4) + u32(kOne) + u16(0x100) + zeros(10) +
                   unity_matrix() + zeros(24) + u32(kTrack + 1));
  const Blob defaults = box("mvex", full_box("trex", 0, u32(kTrack) + u32(1) + zeros(12)));
  return box("ftyp", "iso5" + zeros(4) + "iso5iso6mp41") +
         box("moov", movie + track(format) + defaults);
}

Blob Mp4Fragmenter::fragment(const CodedFrame& frame) {
  const Duration interval = last_time_ ? frame.time - *last_time_ : kFirstDuration;
  const int64_t duration =
      std::chrono::round<Ticks>(std::clamp<Duration>(interval, 1ms, kLongestDuration)).count();
  const Blob sample = frame.length_prefixed();
  ++count_;
  const auto moof = [&](size_t data_offset) {
    const Blob run = u32(1) + u32(data_offset) + u32(duration) + u32(sample.size()) +
                     u32(frame.key ? kSyncSample : kDependentSample);
    return box("moof", full_box("mfhd", 0, u32(count_)) +
                           box("traf", full_box("tfhd", kBaseIsMoof, u32(kTrack)) +
                                           full_box("tfdt", 1 << 24, big_endian(ticks_, 8)) +
                                           full_box("trun", kHasOffsetDurationSizeAndFlags, run)));
  };
  Blob fragment = moof(moof(0).size() + 8) + box("mdat", sample);
  last_time_ = frame.time;
  ticks_ += duration;
  return fragment;
}

}  // namespace wz::server
