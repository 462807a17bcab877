#include "holdfast/base/system/shared_library.hpp"

#include <dlfcn.h>

#include <stdexcept>

namespace holdfast {

SharedLibrary::SharedLibrary(const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    if (handle_ == nullptr && !name.empty()) handle_ = dlopen(name.c_str(), RTLD_LAZY | RTLD_LOCAL);
  }
}

void* SharedLibrary::address_of(const char* name) const {
  void* address = loaded() ? dlsym(handle_, name) : nullptr;
  if (address == nullptr) throw std::runtime_error(std::string("cannot load ") + name);
  return address;
}

}  // namespace holdfast
