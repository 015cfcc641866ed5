// A table of things that R asks for by name. Each enters itself from its own file, as the library
// is loaded, so no list of them exists.
#pragma once

#include <map>
#include <stdexcept>
#include <string>

namespace lariat {

template <class Entry>
class Registry {
 public:
  // Define one of these at namespace scope to register an entry.
  Registry(const char* name, Entry entry) { entries().emplace(name, std::move(entry)); }

  static const Entry& find(const std::string& name) {
    const auto found = entries().find(name);
    if (found == entries().end()) throw std::invalid_argument("Unknown name: " + name);
    return found->second;
  }

  static std::map<std::string, Entry>& entries() {
    static std::map<std::string, Entry> table;
    return table;
  }
};

}  // namespace lariat
