#pragma once

// Measures of a signal against delayed copies of itself.

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <vector>

#include <tawara/core/detail/intrinsics.hpp>

#include <Eigen/Eigenvalues>
#include <unsupported/Eigen/FFT>

#include <tawara/egm/detail/measures.hpp>

namespace tawara::egm::detail {

inline Eigen::Map<const Eigen::VectorXd> as_vector(Samples x) {
  return {x.data(), static_cast<Eigen::Index>(x.size())};
}

/// At every lag from 0, of the samples less their mean, and scaled to 1 at lag 0.
inline std::vector<double> autocorrelation(Samples samples) {
  std::vector<double> padded = less(samples, average(samples));
  padded.resize(std::bit_ceil(2 * samples.size()));
  Eigen::FFT<double> fft;
  fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  std::vector<std::complex<double>> bins;
  fft.fwd(bins, padded);
  for (std::complex<double>& bin : bins) bin = std::norm(bin);
  fft.inv(padded, bins);
  padded.resize(samples.size());
  return each(padded, [&](double sum) { return ratio(sum, padded[0]); });
}

/// Of the matrix whose rows are all the runs of 20 samples. Squaring it harms only its small singular
/// values, so the largest can come from the eigenvalues of the 20 by 20 product.
inline double largest_singular_value(Samples samples) {
  constexpr Eigen::Index columns = 20;
  const auto x = as_vector(samples);
  const Eigen::Index rows = x.size() - columns + 1;
  Eigen::MatrixXd product = Eigen::MatrixXd::Zero(columns, columns);
  for (Eigen::Index i = 0; i < columns; ++i)
    for (Eigen::Index j = 0; j <= i; ++j) product(i, j) = x.segment(i, rows).dot(x.segment(j, rows));
  const double largest = product.cwiseAbs().maxCoeff();
  const double scale = largest == 0 ? 1 : largest;
  product /= scale;
  // In one step, the solver would compile its eigenvectors too, which takes ten seconds.
  const Eigen::Tridiagonalization<Eigen::MatrixXd> reduced(product);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(reduced.diagonal(), reduced.subDiagonal(), Eigen::EigenvaluesOnly);
  return std::sqrt(std::max(0.0, scale * solver.eigenvalues()[columns - 1]));
}

}  // namespace tawara::egm::detail
