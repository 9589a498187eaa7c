#include "server/config/key_file.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "net/text_file.h"
#include "server/view/runtime.h"

namespace wz::server {
namespace {

constexpr const char* kBlanks = " \t";

std::string trimmed(const std::string& words) {
  const size_t begin = words.find_first_not_of(kBlanks);
  return begin == std::string::npos
             ? ""
             : words.substr(begin, words.find_last_not_of(kBlanks) + 1 - begin);
}

std::string folded(std::string word) {
  for (char& letter : word) letter = letter == '_' ? '-' : g_ascii_tolower(letter);
  return word;
}

// Only a pair of quotes around the whole is dropped, so a launch line keeps its own.
std::string unquoted(const std::string& words) {
  const bool quoted = words.size() >= 2 && (words[0] == '"' || words[0] == '\'') &&
                      words.find(words[0], 1) == words.size() - 1;
  return quoted ? words.substr(1, words.size() - 2) : words;
}

// Within a line, a comment starts with a # that stands alone, so "door #2" is a name.
std::string without_comment(const std::string& line) {
  if (line[0] == '#' || line[0] == ';') return "";
  bool quoted = false;
  for (size_t at = 0; at < line.size(); ++at) {
    quoted ^= line[at] == '"';
    if (!quoted && line[at] == '#' && g_ascii_isspace(line[at - 1]) &&
        (at + 1 == line.size() || g_ascii_isspace(line[at + 1]))) {
      return trimmed(line.substr(0, at));
    }
  }
  return line;
}

Section section_from(const Origin& origin, const std::string& line) {
  if (!line.ends_with(']')) origin.fail("'" + line + "' does not end with ]");
  const std::string title = trimmed(line.substr(1, line.size() - 2));
  const size_t blank = std::min(title.find_first_of(kBlanks), title.size());
  Section section;
  section.origin = origin;
  section.kind = folded(title.substr(0, blank));
  section.name = unquoted(trimmed(title.substr(blank)));
  return section;
}

// Leaves what follows the number in `rest`.
std::optional<double> leading_number(const std::string& words, std::string& rest) {
  double number = 0;
  const char* end = words.data() + words.size();
  const auto [next, error] = std::from_chars(words.data(), end, number, std::chars_format::fixed);
  rest = trimmed({next, end});
  return error == std::errc() && std::isfinite(number) ? std::optional(number) : std::nullopt;
}

}  // namespace

void Origin::fail(const std::string& fault) const {
  throw Error(text("%s, line %d: %s", file.c_str(), line, fault.c_str()));
}

void Entry::refuse(const std::string& wanted) const {
  origin.fail(key + " must be " + wanted + ", not '" + value + "'");
}

std::vector<Entry> Entry::list() const {
  std::vector<Entry> items;
  for (size_t begin = 0; begin < value.size();) {
    const size_t end = std::min(value.find_first_of(";,", begin), value.size());
    items.push_back({origin, key, unquoted(trimmed(value.substr(begin, end - begin)))});
    if (items.back().value.empty()) refuse("a list with no empty item");
    begin = end + 1;
  }
  return items;
}

int Entry::integer(int least, int most) const {
  int number = 0;
  const char* end = value.data() + value.size();
  const auto [next, error] = std::from_chars(value.data(), end, number);
  if (error != std::errc() || next != end || number < least || number > most)
    refuse(text("a whole number from %d to %d", least, most));
  return number;
}

double Entry::number(double least, double most) const {
  std::string rest;
  const std::optional<double> number = leading_number(value, rest);
  if (!number || !rest.empty() || *number < least || *number > most)
    refuse(text("a number from %g to %g, with a point for any fraction", least, most));
  return *number;
}

bool Entry::boolean() const {
  const std::string word = folded(value);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  refuse("true or false");
}

uint64_t Entry::bytes() const {
  constexpr std::string_view kPrefixes = "kmgt";
  constexpr double kMostOfUnit = 1e6;  // So many terabytes still fit in 64 bits.
  std::string unit;
  const std::optional<double> number = leading_number(value, unit);
  unit = folded(unit);
  const size_t prefix = unit.empty() ? std::string_view::npos : kPrefixes.find(unit[0]);
  const std::string ending = unit.substr(unit.empty() ? 0 : 1);
  if (!number || *number <= 0 || *number > kMostOfUnit || prefix == std::string_view::npos ||
      !(ending.empty() || ending == "b" || ending == "ib")) {
    refuse("a size with its unit, such as 500 GB or 1.5 TB");
  }
  return static_cast<uint64_t>(*number * std::pow(ending == "ib" ? 1024 : 1000, prefix + 1));
}

std::filesystem::path Entry::path() const {
  if (value.starts_with('~')) refuse("a path without ~");
  return (std::filesystem::absolute(origin.file).parent_path() / value).lexically_normal();
}

void Section::add(Entry entry) {
  const auto earlier = std::ranges::find(entries_, entry.key, &Entry::key);
  if (earlier != entries_.end())
    entry.origin.fail(
        text("%s is already set in line %d", entry.key.c_str(), earlier->origin.line));
  entries_.push_back(std::move(entry));
}

std::optional<Entry> Section::take(const std::string& key) {
  known_keys_.push_back(key);
  const auto entry = std::ranges::find(entries_, key, &Entry::key);
  if (entry == entries_.end()) return std::nullopt;
  if (entry->value.empty()) entry->origin.fail(key + " has no value: give one, or remove the line");
  return *entry;
}

void Section::refuse_others() const {
  for (const Entry& entry : entries_) {
    if (std::ranges::count(known_keys_, entry.key) > 0) continue;
    std::string keys;
    for (const std::string& key : known_keys_) keys += (keys.empty() ? "" : ", ") + key;
    entry.origin.fail("[" + kind + "] has no key '" + entry.key + "'. It has " + keys);
  }
}

std::vector<Section> read_key_file(const std::string& path) {
  std::vector<Section> sections;
  for (const auto& [number, whole] : gst::numbered_lines_of(gst::read_small_file(path, "file"))) {
    const Origin origin{path, number};
    const std::string line = without_comment(whole);
    if (line.empty()) continue;
    if (!g_utf8_validate(line.data(), std::ssize(line), nullptr))
      origin.fail("this is not UTF-8 text: save the file as that");
    if (line.starts_with('[')) {
      sections.push_back(section_from(origin, line));
      continue;
    }
    // The line is not quoted, as this could be a key or a password file, given by mistake.
    const size_t equals = line.find('=');
    if (equals == std::string::npos) origin.fail("this is neither [SECTION] nor KEY=VALUE");
    if (sections.empty()) origin.fail("a line such as [server] or [rig porch] must come first");
    sections.back().add({origin, folded(trimmed(line.substr(0, equals))),
                         unquoted(trimmed(line.substr(equals + 1)))});
  }
  return sections;
}

}  // namespace wz::server
