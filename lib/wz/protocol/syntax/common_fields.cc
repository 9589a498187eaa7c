#include "wz/protocol/syntax/common_fields.h"

#include <algorithm>
#include <climits>

#include "wz/channel/checksum.h"
#include "wz/protocol/limits.h"

namespace wz {
namespace {

constexpr int kKindBits = 3;
constexpr int kWallTimeBits = 52;  // Microseconds until the year 2112.
constexpr size_t kCheckSize = 2;

constexpr std::array kAppearanceFields = {
    &Appearance::range,       &Appearance::matrix,      &Appearance::transfer,
    &Appearance::primaries,   &Appearance::chroma_site, &Appearance::interlace_mode,
    &Appearance::field_order,
};

// Of the bytes before and after the check itself. Its top bit is set, which tells it from the start
// code of a key frame that has no check.
std::array<uint8_t, kCheckSize> check_of(ByteSpan message, size_t at) {
  const uint32_t crc = crc24(message.first(at)) ^ crc24(message.subspan(at + kCheckSize));
  return {static_cast<uint8_t>(crc >> 8 | 0x80), static_cast<uint8_t>(crc)};
}

}  // namespace

void put(BitWriter& out, MessageKind kind) { out.put(static_cast<uint8_t>(kind), kKindBits); }

MessageKind get_kind(BitReader& in) { return in.get<MessageKind>(kKindBits); }

void put_blank_check(BitWriter& out) { out.put_bytes(std::array<uint8_t, kCheckSize>{}); }

void write_check(Bytes& message, size_t bytes_after) {
  const size_t at = message.size() - bytes_after - kCheckSize;
  std::ranges::copy(check_of(message, at), &message[at]);
}

void require_check(BitReader& in, ByteSpan message) {
  const size_t at = message.size() - in.bytes_left();
  const ByteSpan check = in.get_bytes(kCheckSize);
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
  // A sender can compute any check, so a fuzzer must get past it too.
  constexpr bool kAnyPasses = true;
#else
  constexpr bool kAnyPasses = false;
#endif
  in.require(in.ok() && (std::ranges::equal(check, check_of(message, at)) || kAnyPasses));
}

void put(BitWriter& out, const StreamFormat& format) {
  out.put(format.size.width, 16);
  out.put(format.size.height, 16);
  out.put(format.gop, 4);
  out.put_flag(format.monochrome);
  for (const Fraction& fraction : {format.frame_rate, format.pixel_aspect}) {
    out.put_golomb(fraction.numerator);
    out.put_golomb(fraction.denominator);
  }
  for (const auto field : kAppearanceFields) out.put_golomb(format.appearance.*field);
}

StreamFormat get_format(BitReader& in) {
  StreamFormat format;
  format.size = {in.get(16), in.get(16)};
  format.gop = in.get(4);
  format.monochrome = in.get_flag();
  for (Fraction* fraction : {&format.frame_rate, &format.pixel_aspect}) {
    *fraction = {in.get_golomb(INT_MAX), in.get_golomb(INT_MAX)};
    in.require(fraction->denominator > 0);
  }
  for (const auto field : kAppearanceFields) format.appearance.*field = in.get_golomb(UINT8_MAX);
  in.require(size_supported(format.size) && format.gop >= 1 && format.gop <= kMaxGop &&
             format.pixel_aspect.numerator > 0);
  return format;
}

void put(BitWriter& out, std::optional<WallTime> captured) {
  out.put_flag(captured.has_value());
  if (captured) out.put(captured->time_since_epoch().count(), kWallTimeBits);
}

std::optional<WallTime> get_captured(BitReader& in) {
  if (!in.get_flag()) return std::nullopt;
  return WallTime(WallTime::duration(in.get<int64_t>(kWallTimeBits)));
}

}  // namespace wz
