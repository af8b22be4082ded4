#pragma once

#include <tawara/avnode/paper/ecg_model.hpp>
#include <tawara/avnode/paper/egm_model.hpp>

namespace tawara::avnode::detail {

/// The ECG model, or the EGM model where activations are measured. As one type, they share one compiled
/// filter and one of each smoother.
template <StatedNetwork Policy, AtrialSource Source>
class EitherModel : public BasicEcgModel<Policy, Source> {
  using Ecg = BasicEcgModel<Policy, Source>;
  using Egm = MeasuredAtria<Policy, typename Ecg::template State<Lanes>>;

 public:
  using Ecg::Ecg;

  template <class... Types>
  void screen(const smc::Group<Types...>& group, const Observation& observation) const {
    if (observation.atrial_ms.empty()) return Ecg::screen(group, observation);
    Egm::screen(group, {this->network(), this->settings(), observation});
  }

  template <class... Types>
  void complete(const smc::Group<Types...>& group, const Observation& observation) const {
    if (observation.atrial_ms.empty()) return Ecg::complete(group, observation);
    Egm::complete(group, {this->network(), this->settings(), observation});
  }
};

}  // namespace tawara::avnode::detail
