#include "wz/encoder/scan/sparse_frame.h"

#include <algorithm>
#include <utility>

namespace wz {

void SparseFrame::merge(const MeasuredBlocks& more, const Picture& picture) {
  if (more.empty()) return;
  MeasuredBlocks merged;
  merged.reserve(changed.size() + more.size());
  auto own = changed.begin();
  for (MeasuredBlock block : more) {
    const uint32_t rank = block.address.rank();
    while (own != changed.end() && own->address.rank() < rank) merged.push_back(*own++);
    if (own != changed.end() && own->address.rank() == rank) {
      own->level = std::max(own->level, block.level);
      own->intra = std::max(own->intra, block.intra);
    } else {
      block.slot = keep(picture, block.address);
      if (block.intra == Intra::kPlain) block.intra = Intra::kFine;
      merged.push_back(block);
    }
  }
  merged.insert(merged.end(), own, changed.end());
  changed = std::move(merged);
}

}  // namespace wz
