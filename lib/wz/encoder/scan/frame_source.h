// One captured frame, in whatever form the camera gave it.
#pragma once

#include "wz/encoder/scan/block_scanner.h"

namespace wz {

/// The encoder calls just one of the two ways to read it, once. A source of coded pictures, such as
/// JPEG, can so decode only the blocks that changed.
class FrameSource {
 public:
  virtual ~FrameSource() = default;

  [[nodiscard]] virtual Size size() const = 0;
  /// The blocks that differ from the request's memory. It may use `scanner` to find them.
  [[nodiscard]] virtual SparseFrame read_changes(const ScanRequest& request,
                                                 BlockScanner& scanner) = 0;
  /// All of the frame, into a picture that was made for its size.
  virtual void read_whole(Picture& picture) = 0;
};

class RawSource final : public FrameSource {
 public:
  explicit RawSource(const RawFrame& frame) : frame_(frame) {}

  [[nodiscard]] Size size() const override { return frame_.size; }
  [[nodiscard]] SparseFrame read_changes(const ScanRequest& request,
                                         BlockScanner& scanner) override {
    return scanner.scan(frame_, request);
  }
  void read_whole(Picture& picture) override { import_frame(frame_, picture); }

 private:
  RawFrame frame_;
};

}  // namespace wz
