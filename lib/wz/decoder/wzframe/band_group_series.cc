// The series of codewords that holds whole indices, band group by band group.
#include <functional>

#include "wz/decoder/rate/selection_policy.h"
#include "wz/decoder/wzframe/codeword_series.h"
#include "wz/protocol/selection_bytes.h"

namespace wz {
namespace {

class BandGroupSeries final : public CodewordSeries {
 public:
  using Chooser = std::function<std::optional<Choice>(const SliceEstimate&, int pass)>;

  explicit BandGroupSeries(Chooser choose) : choose_(std::move(choose)) {}

  std::optional<CodewordPlan> open(const SliceEstimate& estimate, int pass) override {
    std::optional<Choice> choice = choose_(estimate, pass);
    if (!choice) return std::nullopt;
    selection_ = std::move(choice->selection);
    const SymbolCounts counts = layout(estimate).counts();
    if (counts == SymbolCounts{}) return std::nullopt;
    return CodewordPlan{selection_to_bytes(selection_, estimate.quantiser().transform()), counts,
                        choice->expected_bits};
  }

  [[nodiscard]] std::vector<float> soft_bits(const SliceEstimate& estimate,
                                             const Depths& depths) const override {
    return estimate.soft_bits(selection_, depths);
  }

  void absorb(const Symbols& symbols, SliceEstimate& estimate) override {
    estimate.absorb(selection_, symbols);
  }

 private:
  [[nodiscard]] CodewordLayout layout(const SliceEstimate& estimate) const {
    return {selection_, estimate.quantiser()};
  }

  Chooser choose_;
  Selection selection_;
};

}  // namespace

std::unique_ptr<CodewordSeries> make_band_group_series(const WzFrame& header, int slice, int passes,
                                                       FrameRole role,
                                                       const ReturnPathGauge* return_path) {
  if (header.initial_parity) {
    std::array<std::optional<Bytes>, kMaxPasses> initial_selections;
    for (const InitialCodeword& initial : header.initial_parity->codewords) {
      const CodewordId& id = initial.increment.codeword;
      if (id.slice == slice) initial_selections[id.pass] = initial.selection;
    }
    return std::make_unique<BandGroupSeries>(
        [initial_selections](const SliceEstimate& estimate, int pass) -> std::optional<Choice> {
          const std::optional<Bytes>& bytes = initial_selections[pass];
          if (!bytes) return std::nullopt;
          return priced(estimate, selection_from_bytes(*bytes, estimate.blocks().size()));
        });
  }
  if (header.classic) {
    return std::make_unique<BandGroupSeries>([=](const SliceEstimate& estimate, int pass) {
      return priced(estimate,
                    Selection(estimate.blocks().size(), band_groups_opening(pass, passes)));
    });
  }
  const SelectionRule rule{role, header.number};
  return std::make_unique<BandGroupSeries>([=](const SliceEstimate& estimate, int pass) {
    std::optional<Choice> choice = choose_codeword(estimate, pass, passes, rule);
    if (!choice || choice->expected_bits == 0 || return_path == nullptr || !return_path->strained())
      return choice;
    // A selection is most of a request's bytes, and one that takes all the rest has hardly any.
    Selection rest = estimate.reconstruction().decoded();
    for (BandGroupSet& band_groups : rest) band_groups ^= kAllBandGroups;
    return std::optional(priced(estimate, std::move(rest)));
  });
}

}  // namespace wz
