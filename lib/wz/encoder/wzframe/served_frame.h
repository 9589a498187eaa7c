// The active blocks of one Wyner-Ziv frame at the camera, and the codewords made of them.
#pragma once

#include <cstdint>

#include "wz/encoder/scan/sparse_frame.h"
#include "wz/encoder/wzframe/served_codeword.h"
#include "wz/protocol/feedback.h"
#include "wz/transform/dct8.h"

namespace wz {

/// A slice is transformed only when something is wanted of it; with the 8x8 transform, only the
/// blocks that are wanted are.
class ServedFrame {
 public:
  /// The `active` blocks are in `store`. In the classic profile, this writes the
  /// divisors that suit them into `header`.
  ServedFrame(int64_t number, WzFrame& header, BlockStore store, const MeasuredBlocks& active);

  [[nodiscard]] int64_t number() const { return number_; }
  [[nodiscard]] bool is_extended() const { return is_extended_; }
  [[nodiscard]] Transform transform() const { return quantiser_.transform(); }
  [[nodiscard]] size_t bytes_sent() const;
  [[nodiscard]] size_t bytes_held() const { return bytes_held_; }

  /// The codewords to send with the frame, with `rate` times the parity that the camera expects
  /// them to need. Before any answer(), and only if each block's mean is in the slot after it.
  [[nodiscard]] PooledVector<InitialCodeword> initial_codewords(float rate);
  [[nodiscard]] ParityIncrement answer(const Request& request);
  /// From the samples, a decoder that comes late can still be answered.
  void forget_codewords(bool keep_samples);

 private:
  struct Slice {
    PooledVector<BlockAddress> blocks;
    PooledVector<const BlockSamples*> samples;
    // Of the 4x4 transform, once they are needed: the coefficients, and later their indices.
    Bands<int32_t> bands = {};
    bool quantised = false;
    PooledVector<ServedCodeword> codewords = {};
    size_t bytes_sent = 0;
  };

  const Bands<int32_t>& coefficients_of(Slice& slice);
  const Bands<int32_t>& indices_of(Slice& slice);
  Symbols symbols_of(Slice& slice, const Selection& selection);
  Divisors fit_divisors(int matrix);
  ServedCodeword* codeword_for(Slice& slice, const Request& request);
  ServedCodeword& add_codeword(Slice& slice, CodewordId id, Symbols symbols, int expected_bytes);

  int64_t number_;
  bool is_extended_;
  Quantiser quantiser_;
  PooledVector<Dct8Quantiser> dct8_quantisers_;  // For luma and chroma, once they are needed.
  CodeId code_;
  std::optional<ClassicHeader> classic_;
  BlockStore store_;
  PooledVector<Slice> slices_;
  size_t bytes_held_ = 0;
};

}  // namespace wz
