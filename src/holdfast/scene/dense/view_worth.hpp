#pragma once

#include "holdfast/scene/dense/view.hpp"

namespace holdfast::dense {

/// The index of the view, among the first `candidates`, that the fused cloud would miss least.
/// A view is useful for surface that few others show, and for refuting what few others refute.
/// Its own refuted surface is worth nothing.
[[nodiscard]] std::size_t least_useful(const std::vector<PlacedView>& views, std::size_t candidates,
                                       const ViewModel& model);

}  // namespace holdfast::dense
