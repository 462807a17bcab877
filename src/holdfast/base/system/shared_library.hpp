#pragma once

#include <string>
#include <vector>

namespace holdfast {

/// A C library that is loaded only when needed, so that other runs neither pay for starting it nor
/// need it installed. It stays loaded, since it may have threads and exit handlers of its own.
class SharedLibrary {
 public:
  /// Takes the first of `names` that loads.
  explicit SharedLibrary(const std::vector<std::string>& names);
  SharedLibrary(std::initializer_list<std::string> names) : SharedLibrary(std::vector(names)) {}

  [[nodiscard]] bool loaded() const { return handle_ != nullptr; }

  /// Also finds the functions of the libraries that this one links. Throws std::runtime_error.
  template <class Function>
  Function* function(const char* name) const {
    return reinterpret_cast<Function*>(address_of(name));
  }

 private:
  [[nodiscard]] void* address_of(const char* name) const;

  void* handle_ = nullptr;
};

}  // namespace holdfast

/// The function `name` of a SharedLibrary, with the type that the library's header declares.
/// Each use looks it up once.
#define HOLDFAST_IMPORT(library, name)                                      \
  ([] {                                                                     \
    static auto* const address = (library).function<decltype(name)>(#name); \
    return address;                                                         \
  }())
