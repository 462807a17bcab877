#include "holdfast/estimate/solver/block_products.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "holdfast/estimate/solver/block_products.cpp"
#include <hwy/foreach_target.h>  // includes this file again for each instruction set
#include <hwy/highway.h>

#include "holdfast/estimate/solver/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace holdfast::HWY_NAMESPACE {

void subtract_products(std::span<Block6* const> targets, const Block6* lefts, const Block6& right) {
  for (std::size_t i = 0; i < targets.size(); ++i) {
    add_product<6>(*targets[i], lefts[i].columns.data(), right.columns.data(), -1);
  }
}

}  // namespace holdfast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace holdfast {

HWY_EXPORT(subtract_products);

void subtract_products(std::span<Block6* const> targets, const Block6* lefts, const Block6& right) {
  HWY_DYNAMIC_DISPATCH(subtract_products)(targets, lefts, right);
}

}  // namespace holdfast
#endif
