#include "net/text_file.h"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>

#include "common/handles.h"

namespace wz::gst {
namespace {

constexpr size_t kLargestFile = size_t{64} << 10;

std::string in_utf8(std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) return std::string(text.substr(3));
  if (!text.starts_with("\xFF\xFE") && !text.starts_with("\xFE\xFF")) return std::string(text);
  const auto converted =
      adopt(g_convert(text.data(), std::ssize(text), "UTF-8", "UTF-16", nullptr, nullptr, nullptr));
  return converted ? converted.get() : "";
}

}  // namespace

std::vector<NumberedLine> numbered_lines_of(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n\f\v\x1A";
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  std::string plain = in_utf8(text);
  for (size_t at = 0; (at = plain.find(kNoBreakSpace, at)) != std::string::npos;) {
    plain.erase(at, 1)[at] = ' ';
  }
  std::vector<NumberedLine> lines;
  int number = 1;
  for (size_t begin = 0; begin < plain.size(); ++number) {
    const size_t end = std::min(plain.find_first_of("\r\n", begin), plain.size());
    const std::string_view line = std::string_view(plain).substr(begin, end - begin);
    if (const size_t first = line.find_first_not_of(kSpace); first != std::string_view::npos)
      lines.push_back(
          {number, std::string(line.substr(first, line.find_last_not_of(kSpace) + 1 - first))});
    begin = end + (plain.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  return lines;
}

std::vector<std::string> lines_of(std::string_view text) {
  std::vector<std::string> lines;
  for (NumberedLine& line : numbered_lines_of(text)) lines.push_back(std::move(line.text));
  return lines;
}

std::string read_small_file(const std::string& path, const std::string& what) {
  const auto close = [](FILE* file) { std::fclose(file); };
  const std::unique_ptr<FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
  std::string text(kLargestFile + 1, '\0');
  if (file) text.resize(std::fread(text.data(), 1, text.size(), file.get()));
  if (!file || std::ferror(file.get()) != 0) {
    const std::string cause = g_strerror(errno);
    throw Error("cannot read the " + what + " " + path + ": " + cause);
  }
  if (text.size() > kLargestFile) throw Error("the " + what + " " + path + " is over 64 KiB");
  return text;
}

}  // namespace wz::gst
