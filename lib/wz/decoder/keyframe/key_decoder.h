// Key frames through libavcodec.
#pragma once

#include <memory>

#include "wz/base/types.h"
#include "wz/picture/picture.h"

struct AVCodecContext;
struct AVFrame;
struct AVPacket;

namespace wz {

class KeyDecoder {
 public:
  explicit KeyDecoder(Size visible);

  /// The picture with its edges extended; null if the access unit is damaged or of another size.
  [[nodiscard]] std::shared_ptr<const Picture> decode(ByteSpan h264);
  /// Of the last picture.
  [[nodiscard]] int qp() const;

 private:
  struct Free {
    void operator()(AVCodecContext* context) const;
    void operator()(AVFrame* frame) const;
    void operator()(AVPacket* packet) const;
  };

  Size coded_;
  std::shared_ptr<const Picture> last_;
  std::unique_ptr<AVCodecContext, Free> context_;
  std::unique_ptr<AVFrame, Free> frame_;
  std::unique_ptr<AVPacket, Free> packet_;
};

}  // namespace wz
