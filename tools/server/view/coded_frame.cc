#include "server/view/coded_frame.h"

#include "footage/text.h"

namespace wz::server {
namespace {

using namespace std::string_view_literals;

enum NalType { kIdrSlice = 5, kSps = 7, kPps = 8, kDelimiter = 9 };
constexpr std::string_view kStartCode = "\0\0\1"sv;

// The profile, its constraints and the level.
std::string_view profile_of(const Blob& sps) { return std::string_view(sps).substr(1, 3); }

}  // namespace

Blob big_endian(uint64_t value, int size) {
  Blob bytes;
  while (size-- > 0) bytes += static_cast<char>(value >> (8 * size));
  return bytes;
}

Blob CodedFormat::configuration_record() const {
  // Version 1; lengths take four bytes; there is one set of each kind.
  return '\1' + Blob(profile_of(sps)) + "\xFF\xE1" + big_endian(sps.size(), 2) + sps + '\1' +
         big_endian(pps.size(), 2) + pps;
}

std::string CodedFormat::codec() const {
  std::string name = "avc1.";
  for (const uint8_t byte : profile_of(sps)) name += tool::text("%02x", byte);
  return name;
}

CodedFrame CodedFrame::parse(std::string_view stream, Time time, CodedFormat format) {
  CodedFrame frame{time, false, std::move(format), {}};
  for (size_t begin = stream.find(kStartCode); begin != std::string_view::npos;) {
    begin += kStartCode.size();
    const size_t end = stream.find(kStartCode, begin);
    std::string_view unit = stream.substr(begin, end - begin);
    unit = unit.substr(0, unit.find_last_not_of('\0') + 1);  // No unit ends in a zero.
    begin = end;
    if (unit.empty()) continue;
    const int type = unit.front() & 0x1F;
    frame.key |= type == kIdrSlice;
    if (type == kSps) {
      frame.format.sps = unit;
    } else if (type == kPps) {
      frame.format.pps = unit;
    } else if (type != kDelimiter) {
      frame.units.emplace_back(unit);
    }
  }
  return frame;
}

Blob CodedFrame::byte_stream() const {
  Blob stream;
  const auto add = [&](const Blob& unit) {
    stream.append(1, '\0').append(kStartCode).append(unit);
  };
  if (key) {
    add(format.sps);
    add(format.pps);
  }
  for (const Blob& unit : units) add(unit);
  return stream;
}

Blob CodedFrame::length_prefixed() const {
  Blob sample;
  for (const Blob& unit : units) sample.append(big_endian(unit.size(), 4)).append(unit);
  return sample;
}

}  // namespace wz::server
