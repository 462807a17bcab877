#pragma once

#include <cstdlib>
#include <holdfast/error.hpp>

namespace holdfast {

/// A parser may accept its input or throw InputError. Anything else is a finding.
template <class Parse>
void accept_or_refuse(Parse parse) {
  try {
    parse();
  } catch (const InputError&) {
    return;
  }
}

inline void require(bool holds) {
  if (!holds) std::abort();
}

}  // namespace holdfast
