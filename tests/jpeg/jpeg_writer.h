// Makes JPEGs of every kind with libjpeg, and spoils them as webcams do.
#pragma once

#include "wz/picture/picture.h"

namespace wz::test {

struct JpegStyle {
  enum class Coding : uint8_t { kStandardCodes, kOmittedCodes, kOwnCodes, kProgressive };
  enum class Colours : uint8_t { kYCbCr, kGrey, kRgb };

  Size sampling = {2, 1};  ///< Luma samples for each of chroma.
  int quality = 90;
  int restart_interval = 0;
  Coding coding = Coding::kStandardCodes;
  Colours colours = Colours::kYCbCr;
  int stacked = 1;  ///< Blocks of Cb in an MCU, one above the other. FFmpeg's 4:2:2 has two.
};

/// Of the top left `size` samples, taken as full-range BT.601.
Bytes to_jpeg(const Picture& picture, Size size, const JpegStyle& style = {});

/// Loses a stretch from the middle, as when USB packets are lost. The end marker stays.
inline Bytes with_hole(Bytes jpeg) {
  jpeg.erase(jpeg.begin() + std::ssize(jpeg) / 2, jpeg.end() - std::ssize(jpeg) / 4);
  return jpeg;
}

}  // namespace wz::test
