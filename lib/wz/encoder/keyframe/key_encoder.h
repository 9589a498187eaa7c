// Key frames through libx264: each predicted from those before, with no delay.
#pragma once

#include <cstdint>
#include <memory>

#include "wz/base/types.h"
#include "wz/encoder/keyframe/x264_settings.h"
#include "wz/encoder/scan/sparse_frame.h"
#include "wz/picture/picture.h"

struct x264_t;

namespace wz {

class KeyEncoder {
 public:
  /// `usual_qp` sets only how much finer the colour is.
  KeyEncoder(Size coded, int usual_qp, const X264Settings& settings = {});

  /// One access unit in Annex B form. The first must be an IDR. With `changes` since the last key
  /// frame, x264 skips all other macroblocks unseen, unless that frame had a higher QP.
  [[nodiscard]] Bytes encode(const Picture& picture, int qp, bool idr,
                             const MeasuredBlocks* changes = nullptr);

  /// Of the last key frame, if the settings ask for it.
  [[nodiscard]] const Picture& reconstruction() const { return reconstruction_; }
  /// For the key frames from now on, up to the number in the settings.
  void use_references(int references);

 private:
  struct Closer {
    void operator()(x264_t* encoder) const;
  };

  int references_;
  Picture reconstruction_;
  int64_t count_ = 0;
  Bytes macroblock_flags_;
  std::unique_ptr<x264_t, Closer> x264_;
};

}  // namespace wz
