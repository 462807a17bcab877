#include "holdfast/estimate/health/lens_search.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <opencv2/calib3d.hpp>

#include "holdfast/base/geometry/two_view.hpp"

namespace holdfast {
namespace {

// A bearing, and how it changes for one pixel across and down.
struct Ray {
  Eigen::Vector3d bearing;
  Eigen::Matrix<double, 3, 2> axes;
};

// Fits the motion by Gauss-Newton on the Sampson distances, and returns their robust cost.
double fit_motion(std::span<const PixelPair> pairs, Pose motion, const Lens& lens) {
  constexpr int kSteps = 6;
  constexpr double kUnseenCost = 4;
  std::vector<std::pair<Ray, Ray>> rays;
  for (const auto& [first, second] : pairs) {
    const auto a = lens.camera().bearing(first);
    const auto b = lens.camera().bearing(second);
    if (a && b) rays.emplace_back(Ray{*a, lens.pixel_axes(*a)}, Ray{*b, lens.pixel_axes(*b)});
  }
  double cost = 0;
  for (int step = 0; step < kSteps; ++step) {
    const double width = step < 2 ? 4 : 1;  // pixels
    const Eigen::Matrix3d rotation = motion.linear();
    const Eigen::Vector3d travel = motion.translation();
    Matrix6d hessian = Matrix6d::Identity();
    hessian.topLeftCorner<3, 3>() += 1e9 * travel * travel.transpose();  // scale is unobservable
    Twist gradient = Twist::Zero();
    cost = kUnseenCost * static_cast<double>(pairs.size() - rays.size());
    for (const auto& [first, second] : rays) {
      const Eigen::Vector3d turned = rotation * first.bearing;
      const Eigen::Vector3d by_second = travel.cross(turned);
      const Eigen::Vector3d by_turned = second.bearing.cross(travel);
      const double per_pixel =
          std::sqrt((second.axes.transpose() * by_second).squaredNorm() +
                    ((rotation * first.axes).transpose() * by_turned).squaredNorm());
      const double distance = second.bearing.dot(by_second) / per_pixel;
      if (!std::isfinite(distance)) continue;
      Twist row;
      row << turned.cross(second.bearing) / per_pixel, turned.cross(by_turned) / per_pixel;
      const double weight = 1 / (1 + distance * distance / (width * width));
      hessian += weight * row * row.transpose();
      gradient += weight * distance * row;
      cost -= std::log(weight);
    }
    const Twist change = -hessian.ldlt().solve(gradient);
    motion.translation() = (travel + change.head<3>()).normalized();
    motion.linear() = exp_rotation(change.tail<3>()) * rotation;
  }
  return cost;
}

// The motion of the essential matrix that is nearest to the pairs' fundamental matrix.
Pose rough_motion(const cv::Matx33d& fundamental, const Camera& camera) {
  const cv::Matx33d intrinsics(camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1);
  cv::Matx33d first;
  cv::Matx33d second;
  cv::Vec3d travel;
  cv::decomposeEssentialMat(intrinsics.t() * fundamental * intrinsics, first, second, travel);
  const cv::Matx33d& lesser_turn = cv::trace(first) > cv::trace(second) ? first : second;
  Pose motion = Pose::Identity();
  motion.linear() = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>(&lesser_turn(0, 0));
  motion.translation() << travel[0], travel[1], travel[2];
  return motion;
}

// The same from the undistorted points. Strong distortion bends the fundamental matrix so far that
// the fit from it can end in a wrong minimum.
std::optional<Pose> undistorted_motion(std::span<const PixelPair> pairs, const Camera& camera) {
  constexpr std::size_t kMinPairs = 8;
  std::vector<cv::Point2d> first;
  std::vector<cv::Point2d> second;
  for (const auto& [a, b] : pairs) {
    const auto one = camera.unproject(a);
    const auto other = camera.unproject(b);
    if (!one || !other) continue;
    first.emplace_back(one->x(), one->y());
    second.emplace_back(other->x(), other->y());
  }
  if (first.size() < kMinPairs) return std::nullopt;
  const cv::Mat essential = cv::findEssentialMat(first, second, cv::Matx33d::eye(),
                                                 cv::USAC_ACCURATE, 0.999, 1 / camera.fx);
  if (essential.rows != 3) return std::nullopt;
  return rough_motion(essential, {.fx = 1, .fy = 1});
}

class LensCost {
 public:
  explicit LensCost(std::span<const PixelPairs> views) {
    constexpr std::size_t kMinPairs = 25;
    constexpr double kLoosePx = 4;  // wide, since a fundamental matrix ignores distortion
    for (const PixelPairs& matches : views) {
      if (matches.pairs.size() < kMinPairs) continue;
      std::vector<cv::Point2d> first;
      std::vector<cv::Point2d> second;
      for (const auto& [a, b] : matches.pairs) {
        first.emplace_back(a.x(), a.y());
        second.emplace_back(b.x(), b.y());
      }
      std::vector<std::uint8_t> fits;
      const cv::Mat fundamental =
          cv::findFundamentalMat(first, second, cv::USAC_ACCURATE, kLoosePx, 0.999, fits);
      if (fundamental.rows != 3) continue;
      fundamentals_.emplace_back(fundamental);
      std::vector<PixelPair>& kept = views_.emplace_back();
      for (std::size_t i = 0; i < fits.size(); ++i) {
        if (fits[i] != 0) kept.push_back(matches.pairs[i]);
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return views_.size(); }

  // With `thorough`, each fit takes the better of two starts, so that a right lens is not blamed
  // for a poor start.
  double operator()(const Camera& camera, bool thorough = false) const {
    const Lens lens(camera);
    double cost = 0;
    for (std::size_t i = 0; i < views_.size(); ++i) {
      const auto fit_from = [&](const Pose& start) { return fit_motion(views_[i], start, lens); };
      const double from_rough = fit_from(rough_motion(fundamentals_[i], camera));
      const auto other = thorough ? undistorted_motion(views_[i], camera) : std::nullopt;
      cost += other ? std::min(from_rough, fit_from(*other)) : from_rough;
    }
    return cost;
  }

 private:
  std::vector<std::vector<PixelPair>> views_;  // the inliers of each fundamental matrix
  std::vector<cv::Matx33d> fundamentals_;
};

}  // namespace

LensSearch search_lens(const Camera& given, std::span<const PixelPairs> views) {
  constexpr std::size_t kMinViews = 3;
  constexpr int kZoomSteps = 5;  // each way
  constexpr int kHalvings = 4;
  const LensCost cost_of(views);
  if (cost_of.size() < kMinViews) return {given};
  Camera best = given;
  const double given_cost = cost_of(given);
  double least = given_cost;
  const auto improves = [&](Camera camera, double log_zoom, double radial) {
    camera.fx *= std::exp(log_zoom);
    camera.fy *= std::exp(log_zoom);
    camera.distortion[0] += radial;
    const double cost = cost_of(camera);
    if (!(cost < least)) return false;
    best = camera;
    least = cost;
    return true;
  };
  double zoom_step = 0.23;
  double radial_step = 0.1;
  Camera plain = given;
  plain.distortion = {};
  for (int i = -kZoomSteps; i <= kZoomSteps; ++i) improves(plain, i * zoom_step, 0);
  // A compass search from the best of those.
  for (int halving = 0, moves = 0; halving < kHalvings && moves < 4 * kHalvings; ++moves) {
    if (improves(best, 0, radial_step) || improves(best, 0, -radial_step) ||
        improves(best, zoom_step / 2, 0) || improves(best, -zoom_step / 2, 0)) {
      continue;
    }
    zoom_step /= 2;
    radial_step /= 2;
    ++halving;
  }
  if (given.distortion == plain.distortion) return {best, 1 - least / given_cost};
  return {best, 1 - cost_of(best, /*thorough=*/true) / cost_of(given, /*thorough=*/true)};
}

}  // namespace holdfast
