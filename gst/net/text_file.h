// Reads the small text files that users write.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wz::gst {

/// The lines that hold anything, without the space around them. The text may be UTF-8 or, with a
/// byte-order mark, UTF-16, and its lines may end in any of the three ways.
std::vector<std::string> lines_of(std::string_view text);

struct NumberedLine {
  int number;  ///< From 1, as an editor counts.
  std::string text;
};

/// The same lines, for errors that name one.
std::vector<NumberedLine> numbered_lines_of(std::string_view text);

/// Of a file of at most 64 KiB, which may be a pipe. Throws Error, naming the file as `what` and
/// never quoting it.
std::string read_small_file(const std::string& path, const std::string& what);

}  // namespace wz::gst
