// The syntax of the server's file. Unlike GKeyFile, it knows the line of every value.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "wz/base/types.h"

namespace wz::server {

/// A line of the file, for errors.
struct Origin {
  std::string file;
  int line = 0;

  [[noreturn]] void fail(const std::string& fault) const;

  /// Calls `function`, and blames this line for an Error that it throws.
  template <class Function>
  void blame(Function function) const {
    try {
      function();
    } catch (const Error& error) {
      fail(error.what());
    }
  }
};

/// Each conversion throws an Error that names the line, the value and what would do.
struct Entry {
  Origin origin;
  std::string key;
  std::string value;

  /// Items are parted by semicolons or commas. Each comes as an entry of the same line.
  [[nodiscard]] std::vector<Entry> list() const;
  [[nodiscard]] int integer(int least, int most) const;
  [[nodiscard]] double number(double least, double most) const;
  [[nodiscard]] bool boolean() const;
  /// From a number with a unit, such as 500 GB or 2 TiB.
  [[nodiscard]] uint64_t bytes() const;
  /// A relative one starts from the file's folder.
  [[nodiscard]] std::filesystem::path path() const;

  [[noreturn]] void refuse(const std::string& wanted) const;
};

/// [KIND NAME], and the entries below it.
class Section {
 public:
  Origin origin;
  std::string kind;
  std::string name;

  void add(Entry entry);
  /// Also notes that the key is one that this section may have.
  [[nodiscard]] std::optional<Entry> take(const std::string& key);
  /// Throws Error if there is an entry that was never asked for.
  void refuse_others() const;

 private:
  std::vector<Entry> entries_;
  std::vector<std::string> known_keys_;
};

/// Keys and kinds come in lower case. Throws Error.
std::vector<Section> read_key_file(const std::string& path);

}  // namespace wz::server
