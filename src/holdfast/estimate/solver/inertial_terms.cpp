#include "holdfast/estimate/solver/inertial_terms.hpp"

#include <Eigen/Cholesky>

namespace holdfast {
namespace {

// A link's squared error has nine terms. Far beyond that, it fades out (the Cauchy loss).
constexpr double kLinkWidthSquared = 25;
// Widens the bias priors, which would otherwise count twice: the filter has used the same samples,
// and every node has a prior.
constexpr double kBiasPriorSlack = 3;

Biases bias_stiffness(const InertialLink& link) {
  return (kBiasPriorSlack * link.bias_sigmas).cwiseAbs2().cwiseInverse();
}

}  // namespace

int InertialTerms::node_for(int camera, const std::shared_ptr<const InertialLink>& link) {
  if (nodes_.empty() || nodes_.back().camera != camera) {
    nodes_.push_back({camera, Eigen::Vector3d::Zero(), link->measured.biases, link});
  }
  return static_cast<int>(nodes_.size()) - 1;
}

void InertialTerms::add_link(int from, int to, std::shared_ptr<const InertialLink> link) {
  const int first = node_for(from, link);
  const int second = node_for(to, link);
  const Matrix9d whitening = link->measured.covariance.llt().matrixL().solve(Matrix9d::Identity());
  links_.push_back({first, second, std::move(link), whitening});
}

InertialState InertialTerms::state_of(int node, std::span<const MotionState> cameras) const {
  const Node& own = nodes_[node];
  return {cameras[own.camera].camera_from_world, own.velocity, own.biases};
}

void InertialTerms::prepare(std::span<const MotionState> cameras, const Gravity& gravity) {
  if (links_.empty()) return;
  const InertialLink& newest = *links_.back().data;
  model_ = newest.model;
  model_.set_up(gravity.up);
  model_.scale = 1;
  InertialModel::Step sigmas = newest.model_sigmas;
  sigmas.segment<2>(InertialModel::kTilt).setConstant(gravity.tilt_sigma);
  // Widen the scale's prior by the drift that the filter has estimated, so that the IMU pulls a
  // drifted map back to metres only gently.
  sigmas[InertialModel::kScale] =
      std::hypot(sigmas[InertialModel::kScale], std::log(newest.model.scale));
  model_stiffness_ = sigmas.cwiseAbs2().cwiseInverse();
  for (const auto& [from, to, data, whitening] : links_) {
    nodes_[from].velocity = velocity_towards(cameras[nodes_[to].camera].camera_from_world,
                                             state_of(from, cameras), model_, data->measured);
    nodes_[to].velocity = predict(state_of(from, cameras), model_, data->measured).velocity;
  }
}

double InertialTerms::cost(std::span<const MotionState> cameras) const {
  double twice = model_stiffness_.dot(model_change_.cwiseAbs2());
  for (const Node& node : nodes_) {
    twice +=
        bias_stiffness(*node.prior).dot((node.biases - node.prior->measured.biases).cwiseAbs2());
  }
  for (const auto& [from, to, data, whitening] : links_) {
    const InertialResidual residual(state_of(from, cameras), state_of(to, cameras), model_,
                                    data->measured);
    twice +=
        kLinkWidthSquared *
            std::log1p((whitening * residual.error).squaredNorm() / kLinkWidthSquared) +
        (nodes_[to].biases - nodes_[from].biases).cwiseAbs2().cwiseQuotient(data->bias_walk).sum();
  }
  return twice / 2;
}

// Each node has a block for its velocity and one for its biases. The model's two come last.
void InertialTerms::linearize(std::span<const MotionState> cameras, int free_cameras,
                              int first_block, ReducedSystem& system,
                              Eigen::VectorXd& right_side) const {
  using Jacobian = Eigen::Matrix<double, 9, 6>;
  if (links_.empty()) return;
  const auto velocity_block = [&](int node) { return first_block + 2 * node; };
  const auto bias_block = [&](int node) { return first_block + 2 * node + 1; };
  const int model_block = first_block + blocks() - 2;
  const auto pull = [&](int block, const Twist& stiffness, const Twist& error) {
    system.any_block(block, block).diagonal() += stiffness;
    right_side.segment<6>(6L * block) -= stiffness.cwiseProduct(error);
  };
  const auto padded = [](const auto& columns) {
    Jacobian jacobian = Jacobian::Zero();
    jacobian.leftCols(columns.cols()) = columns;
    return jacobian;
  };

  for (const auto& [from, to, data, whitening] : links_) {
    const InertialResidual residual(state_of(from, cameras), state_of(to, cameras), model_,
                                    data->measured);
    const Matrix9d information =
        whitening.transpose() * whitening /
        (1 + (whitening * residual.error).squaredNorm() / kLinkWidthSquared);
    std::vector<std::pair<int, Jacobian>> parts{
        {velocity_block(from), padded(residual.by_from.middleCols<3>(InertialState::kVelocity))},
        {bias_block(from), residual.by_from.middleCols<6>(InertialState::kBiases)},
        {velocity_block(to), padded(residual.by_to.middleCols<3>(InertialState::kVelocity))},
        {model_block, residual.by_model.leftCols<6>()},
        {model_block + 1, padded(residual.by_model.rightCols<InertialModel::kSize - 6>())}};
    if (nodes_[from].camera < free_cameras)
      parts.emplace_back(nodes_[from].camera, residual.by_from.leftCols<6>());
    if (nodes_[to].camera < free_cameras)
      parts.emplace_back(nodes_[to].camera, residual.by_to.leftCols<6>());
    for (const auto& [row, by_row] : parts) {
      const Eigen::Matrix<double, 6, 9> weighted = by_row.transpose() * information;
      right_side.segment<6>(6L * row) -= weighted * residual.error;
      for (const auto& [column, by_column] : parts) {
        if (column <= row) system.any_block(row, column).noalias() += weighted * by_column;
      }
    }
    const Biases stiffness = data->bias_walk.cwiseInverse();
    pull(bias_block(from), stiffness, nodes_[from].biases - nodes_[to].biases);
    pull(bias_block(to), stiffness, nodes_[to].biases - nodes_[from].biases);
    system.any_block(bias_block(to), bias_block(from)).diagonal() -= stiffness;
  }
  for (int i = 0; i < std::ssize(nodes_); ++i) {
    const InertialLink& prior = *nodes_[i].prior;
    pull(bias_block(i), bias_stiffness(prior), nodes_[i].biases - prior.measured.biases);
    pull(velocity_block(i), (Twist() << 0, 0, 0, 1, 1, 1).finished(), Twist::Zero());  // padding
  }
  pull(model_block, model_stiffness_.head<6>(), model_change_.head<6>());
  pull(model_block + 1, (Twist() << model_stiffness_.tail<4>(), 1, 1).finished(),
       (Twist() << model_change_.tail<4>(), 0, 0).finished());
}

void InertialTerms::add(const Eigen::Ref<const Eigen::VectorXd>& steps) {
  if (links_.empty()) return;
  for (int i = 0; i < std::ssize(nodes_); ++i) {
    nodes_[i].velocity += steps.segment<3>(12L * i);
    nodes_[i].biases += steps.segment<6>(12L * i + 6);
  }
  const InertialModel::Step step = steps.tail<12>().head<InertialModel::kSize>();
  model_.add(step);
  model_change_ += step;
}

}  // namespace holdfast
