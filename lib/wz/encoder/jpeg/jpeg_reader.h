// One JPEG through libjpeg-turbo: its headers, and all of it if it is not of a webcam's kind.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "wz/encoder/jpeg/baseline_scan.h"

namespace wz::jpeg {

/// It keeps nothing from one JPEG to the next, so a damaged table harms only its own frame.
class JpegReader {
 public:
  /// `bytes` must outlive this.
  explicit JpegReader(ByteSpan bytes);
  ~JpegReader();
  JpegReader(const JpegReader&) = delete;
  JpegReader& operator=(const JpegReader&) = delete;

  /// Call it first. It gives the picture's size, or nothing if the headers are damaged.
  [[nodiscard]] std::optional<Size> read_headers();
  /// Nothing for any other kind of JPEG. Huffman codes that it omits are the standard's.
  [[nodiscard]] std::optional<BaselineScan> baseline_scan() const;
  /// Decodes to full-range BT.601, in a picture that was made for the size. False on damage.
  [[nodiscard]] bool read_picture(Picture& picture);
  /// Why the last call failed.
  [[nodiscard]] std::string fault() const;

 private:
  struct Library;
  std::unique_ptr<Library> library_;
};

}  // namespace wz::jpeg
