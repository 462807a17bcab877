#include "holdfast/estimate/smoother/window.hpp"

#include "holdfast/estimate/solver/bundle.hpp"

namespace holdfast {

void Window::solve(int max_iterations) {
  Bundle bundle{.factors = {std::make_shared<Prior>(prior_)}, .values = std::move(values)};
  for (const Factors& own : factors_)
    bundle.factors.insert(bundle.factors.end(), own.begin(), own.end());
  adjust(bundle, max_iterations);
  values = std::move(bundle.values);
}

double Window::squared_error() const {
  double sum = prior_.squared_error(values);
  for (const Factors& own : factors_) {
    for (const auto& factor : own) sum += factor->squared_error(values);
  }
  return sum;
}

Prior Window::advanced(const Prior& belief, int state) const {
  std::vector<const Factor*> factors{&belief};
  for (int i = state - first_ > 1 ? state - first_ : 0; i <= state - first_; ++i) {
    for (const auto& factor : factors_[i]) factors.push_back(factor.get());
  }
  return marginalise(factors, values,
                     [&](Key key) { return key.state == state || key.state == Key::kConstant; });
}

Prior& Window::slide() {
  prior_ = advanced(prior_, first_ + 1);
  std::erase_if(values, [&](const auto& entry) { return entry.first.state == first_; });
  factors_.pop_front();
  factors_.front().clear();
  ++first_;
  return prior_;
}

Prior Window::last_belief() const {
  Prior belief = advanced(prior_, std::min(first_ + 1, last()));
  for (int state = first_ + 2; state <= last(); ++state) belief = advanced(belief, state);
  return belief;
}

void Window::move_world(const Similarity& new_from_old) {
  holdfast::move_world(new_from_old, values);
  prior_.move_world(new_from_old);
  for (const Factors& own : factors_) {
    for (const auto& factor : own) factor->move_world(new_from_old);
  }
}

}  // namespace holdfast
