// The papers' experiments, each as near to its paper's conditions as the clips allow.
#pragma once

#include <vector>

#include "tables/clip.h"

namespace wz::tool {

void print_compete(const std::vector<Clip>& clips);
void print_hybrid_search(const std::vector<Clip>& clips);
void print_quincunx(const std::vector<Clip>& clips);
void print_bpsi(const std::vector<Clip>& clips);
void print_noise_models(const std::vector<Clip>& clips);

/// The head of a table that has a column for each clip.
void print_heading(const std::string& first, const std::vector<Clip>& clips);

}  // namespace wz::tool
