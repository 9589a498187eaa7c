// A stream of JPEGs as the encoder's input.
#pragma once

#include <string>

#include "wz/encoder/jpeg/scan_decoder.h"
#include "wz/encoder/scan/frame_source.h"

namespace wz {

namespace jpeg {
class JpegReader;
}

/// Keeps one decoded picture, and for baseline 4:2:2 and 4:2:0 also the coefficients that each of
/// its blocks was made from. A new frame's block is transformed only if it differs enough from
/// those, so slow change adds up until it is seen. Other JPEGs are decoded whole.
///
/// Samples are full-range BT.601, as in JFIF.
class JpegSource final : public FrameSource {
 public:
  /// Makes `bytes` the current frame, and keeps no reference to them. False if the frame must be
  /// dropped. Damage that shows only when the frame is read makes it a repeat of the frame before;
  /// of damaged frames in a row, at most the first is such a repeat.
  [[nodiscard]] bool open(ByteSpan bytes);

  [[nodiscard]] Size size() const override { return size_; }
  [[nodiscard]] SparseFrame read_changes(const ScanRequest& request,
                                         BlockScanner& scanner) override;
  void read_whole(Picture& picture) override;

  /// Why the current frame was dropped or repeated, or empty if it was neither.
  [[nodiscard]] const std::string& fault() const { return fault_; }
  /// How many of the current frame's blocks were transformed after a comparison.
  [[nodiscard]] size_t transformed_blocks() const { return memory_.changed.size(); }

 private:
  bool open_baseline(const jpeg::BaselineScan& scan, Size size);
  bool decode_whole(jpeg::JpegReader& reader, Size size);
  bool decode_changes(ScanLimits limits);
  void transform_changed();
  void mark_due(BlockAddress block);
  void pad_picture();
  bool fail(std::string fault);

  Size size_;
  Picture picture_;
  jpeg::ScanDecoder scan_;
  jpeg::CoefficientMemory memory_;
  jpeg::McuLayout layout_;  // Of the memory. It is empty while that does not describe the picture.
  bool pending_ = false;    // The current frame's scan is yet to be decoded.
  std::string fault_;
};

}  // namespace wz
