#pragma once

// Patients in AF, one record each. An excerpt lies in the middle of the record's longest episode. The order
// mixes rates and sources, so that the first few are a fair sample. Comments give the mean RR interval in ms.

#include <string>
#include <vector>

#include "recordings.hpp"

namespace accuracy {

/// The default method was tuned on these.
inline std::vector<Patient> development_patients() {
  return {
      {"mitdb/201", 39},         // 680
      {"ltafdb/65", 53'814},     // 940
      {"ltafdb/117", 16'929},    // 490
      {"ltafdb/122", 39'383},    // 1380
      {"cpsc2021/data_8_3", 0},  // 820, for 268 s
      {"afdb/04746", 16'458},    // 640
      {"mimic-perform-af/mimic_perform_af_001", 450},
      {"ltafdb/49", 43'761},   // 910, and drifts widely
      {"mitdb/210", 1235},     // 680
      {"ltafdb/03", 66'342},   // 470
      {"ltafdb/115", 73'417},  // 870
      {"mimic-perform-af/mimic_perform_af_002", 450},
      {"ltafdb/11", 20'368},   // 740
      {"afdb/08405", 22'975},  // 490
      {"ltafdb/208", 43'191},  // 830
      {"ltafdb/111", 13'832},  // 640
  };
}

/// Other people, kept aside from all tuning.
inline std::vector<Patient> held_out_patients() {
  return {
      {"mitdb/219", 431},      // 790
      {"ltafdb/104", 221},     // 990
      {"ltafdb/102", 14'412},  // 470
      {"ltafdb/200", 62'652},  // 1200
      {"mimic-perform-af/mimic_perform_af_005", 450},
      {"afdb/07879", 18'082},  // 590
      {"ltafdb/17", 44'018},   // 750
      {"afdb/08215", 24'283},  // 960
      {"mitdb/203", 1200},     // 640
      {"ltafdb/113", 35'644},  // 540
      {"ltafdb/26", 11'852},   // 930
      {"mimic-perform-af/mimic_perform_af_006", 450},
      {"ltafdb/206", 23'189},  // 660
      {"afdb/08455", 23'550},  // 540
      {"ltafdb/35", 47'520},   // 880
      {"ltafdb/69", 42'057},   // 640
      {"ltafdb/44", 39'495},   // 840
  };
}

/// The days of ltafdb that have stretches_hours_apart(), again in those two groups.
inline std::vector<std::string> development_days() {
  return {"11", "111", "115", "117", "122", "15", "208", "33", "42", "49", "62", "65", "71"};
}
inline std::vector<std::string> held_out_days() {
  return {"17", "200", "202", "206", "26", "35", "44", "69", "74"};
}

}  // namespace accuracy
