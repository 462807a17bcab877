#pragma once

#include <stdexcept>

namespace holdfast {

/// Something the caller supplied is unusable. The message names it and says why.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace holdfast
