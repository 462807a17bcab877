#pragma once

#include <holdfast/diagnosis.hpp>
#include <string_view>

namespace holdfast {

/// A Diagnosis without its frame number.
struct Finding {
  std::string_view code;
  std::string_view cause;  ///< tells apart the findings of one code; each is reported once
  std::string message;     ///< what was seen; the likely cause; what to do
  bool fatal = false;
};

}  // namespace holdfast
