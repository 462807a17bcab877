#pragma once

#include <dlfcn.h>

#include <initializer_list>
#include <stdexcept>
#include <string>

namespace holdfast::segmentation {

/// A C library that is loaded only when needed, so that other runs do not pay for starting it.
/// It stays loaded, since it may have threads and exit handlers of its own.
class SharedLibrary {
 public:
  /// Takes the first of `names` that loads.
  SharedLibrary(std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (handle_ == nullptr) handle_ = dlopen(name, RTLD_NOW | RTLD_LOCAL);
    }
  }

  [[nodiscard]] bool loaded() const { return handle_ != nullptr; }

  template <class Function>
  Function* function(const char* name) const {
    void* address = loaded() ? dlsym(handle_, name) : nullptr;
    if (address == nullptr) throw std::runtime_error(std::string("cannot load ") + name);
    return reinterpret_cast<Function*>(address);
  }

 private:
  void* handle_ = nullptr;
};

}  // namespace holdfast::segmentation

/// The function `name` of a SharedLibrary, with the type that the library's header declares.
#define HOLDFAST_IMPORT(library, name) (library).function<decltype(name)>(#name)
