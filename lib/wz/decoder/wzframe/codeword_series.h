// What the codewords of a slice hold, one after another, as a decoder sees it.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "wz/decoder/rate/return_path_gauge.h"
#include "wz/decoder/wzframe/frame_role.h"
#include "wz/decoder/wzframe/slice_estimate.h"
#include "wz/protocol/messages.h"

namespace wz {

struct CodewordPlan {
  Bytes selection;
  SymbolCounts counts{};
  float expected_bits = 0;
};

class CodewordSeries {
 public:
  virtual ~CodewordSeries() = default;

  /// The codeword of a pass, if it has one. The other two are about that codeword.
  [[nodiscard]] virtual std::optional<CodewordPlan> open(const SliceEstimate& estimate,
                                                         int pass) = 0;
  [[nodiscard]] virtual std::vector<float> soft_bits(const SliceEstimate& estimate,
                                                     const Depths& depths) const = 0;
  virtual void absorb(const Symbols& symbols, SliceEstimate& estimate) = 0;
};

/// Codewords of whole indices: those that the camera chose; else all in the classic profile, and
/// those that pay in the live one.
std::unique_ptr<CodewordSeries> make_band_group_series(const WzFrame& header, int slice, int passes,
                                                       FrameRole role,
                                                       const ReturnPathGauge* return_path);

/// Codewords of one bit plane each, decoded with the earlier planes known.
std::unique_ptr<CodewordSeries> make_plane_series(const PlaneSchedule& schedule);

}  // namespace wz
