#pragma once

#include <functional>
#include <string>

namespace holdfast {

/// Receives what the user should be told. The library itself never prints.
using Notify = std::function<void(const std::string&)>;

}  // namespace holdfast
