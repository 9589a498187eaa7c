// One H.264 access unit, and the two ways in which containers frame it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "wz/base/types.h"

namespace wz::server {

/// Bytes that are kept as text, so that they can be joined and compared as such.
using Blob = std::string;

/// The last `size` bytes of `value`, most significant first.
Blob big_endian(uint64_t value, int size);

struct CodedFormat {
  int width = 0;
  int height = 0;
  int rate_numerator = 0;  ///< Of the nominal frame rate, or 0.
  int rate_denominator = 1;
  Blob sps;
  Blob pps;

  bool operator==(const CodedFormat&) const = default;
  /// The AVCDecoderConfigurationRecord of MP4 and Matroska.
  [[nodiscard]] Blob configuration_record() const;
  /// As browsers name it, such as avc1.64001f.
  [[nodiscard]] std::string codec() const;
};

struct CodedFrame {
  Time time{};  ///< When it was to be shown. It rises from frame to frame.
  bool key = false;
  CodedFormat format;
  std::vector<Blob> units;  ///< NAL units, without parameter sets.

  /// Splits an access unit in the byte-stream format. Its parameter sets replace those of `format`.
  static CodedFrame parse(std::string_view stream, Time time, CodedFormat format);

  /// With start codes. A key frame has its parameter sets once, ahead of all its slices.
  [[nodiscard]] Blob byte_stream() const;
  /// With each unit after its length in four bytes.
  [[nodiscard]] Blob length_prefixed() const;
};

}  // namespace wz::server
