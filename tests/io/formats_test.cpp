#include "helpers.hpp"

namespace tawara::io::test {
namespace {

/// Leads II and V1 at 200 Hz, with steps of 2500 nV.
std::string ishne_header(const char* mark, int samples) {
  std::string bytes(522, '\0');
  const auto put = [&](std::size_t at, const std::string& field) { bytes.replace(at, field.size(), field); };
  put(0, mark);
  put(14, packed({samples, 522, 522}, 4));
  put(28, "Jane");
  put(138, packed({5, 11, 2008}));
  put(150, packed({23, 9, 0, 2, 6, 11}));
  put(206, packed({2500, 2500}));
  put(272, packed({200}));
  return bytes;
}

}  // namespace

TEST_CASE("ISHNE signals are read however their samples are counted") {
  const support::Scratch scratch;
  for (const int declared : {3, 6, 1000}) {
    std::string notes;
    const auto path =
        scratch.write("h.any", ishne_header("ISHNE1.0", declared) + packed({400, 1, -32768, 2, -800, 3}));
    const Recording recording = open_recording(path, noting(notes));
    CHECK(same(recording.read(recording.find_channel("II")).samples, {1, missing, -2}, 1e-12));
    CHECK(same(recording.read(recording.find_channel("V1"), {5, 10}).samples, {0.005}, 1e-12));
    CHECK(recording.start_time_s() == 23 * 3600 + 9 * 60);
    CHECK(notes.empty() == (declared != 1000));
  }
  CHECK_REFUSED(open_recording(scratch.write("h.ecg", "ISHNE1.0" + std::string(600, '\0'))), "ISHNE header");
}

TEST_CASE("ISHNE annotations give beats, types and gaps") {
  const support::Scratch scratch;
  const auto path = scratch.write("h.ann", ishne_header("ANN  1.0", 0) + packed({20}, 4) +
                                               packed({'N', 80, 'X', 50, 'P', 50, '!', 65535, 'N', 65}));
  const auto beats = beats_of(read_annotations(scratch.path() / "h", "ann"));
  CHECK(times_of(beats) == Values{500, 1000, 329'000});
  CHECK((beats[1].ectopic && !beats[1].after_gap && beats[2].after_gap));
  CHECK(times_of(read_beats(path)) == times_of(beats));
}

TEST_CASE("a CardioLab export is read with its description, by either name") {
  const support::Scratch scratch;
  scratch.write("e.inf",
                "Patient = DOE, JANE\nNumber of Channel = 2\nData Sampling Rate = 977 points/second\n"
                "Channel Number  Channel Label\n2   II\n49   ABL d\n");
  scratch.write("e.txt", "0.1 0.5 \r\n0.2 -0.25 \r\n0.15 1 \r\n");
  for (const char* name : {"e.inf", "e.txt"}) {
    const Recording recording = open_recording(scratch.path() / name);
    const Signal signal = recording.read(recording.find_channel("ABL d"));
    CHECK((signal.samples == Values{0.5, -0.25, 1} && signal.rate_hz == 977 && signal.unit == "mV"));
    CHECK(recording.files().size() == 2);
  }
}

TEST_CASE("formats that are not read are named, with a way to convert them") {
  const support::Scratch scratch;
  const auto refused = [&](const std::string& bytes, const char* format, const char* way) {
    CHECK_REFUSED(open_recording(scratch.write("unknown", bytes)), format, way);
    CHECK_REFUSED(read_beats(scratch.path() / "unknown"), format, way);
  };
  refused(std::string(128, '\0') + "DICM", "DICOM", "pydicom");
  refused(std::string(16, '\0') + "SCPECG", "SCP", "save2gdf");
  refused("<?xml version='1.0'?>\n<AnnotatedECG>", "aECG", "save2gdf");
  refused("fLaC", "FLAC", "xform");
  refused("ALIVE" + std::string(3, '\0'), "Kardia", "export");
  CHECK_REFUSED(open_recording(scratch.write("00000000.log", std::string(64, '\0'))), "WorkMate");
}

DATA_TEST_CASE("real exports of LabSystem Pro and CardioLab keep their names, rates and scales") {
  const Recording bard = open_recording(support::data("formats/bard-avnrt.txt"));
  const Signal sinus = bard.read(bard.find_channel("CS 1-2"));
  CHECK((bard.channels().size() == 11 && sinus.rate_hz == 1000 && sinus.samples.size() == 3522));
  CHECK(sinus.samples.back() == 878 * 5.0 / 32768);
  const Recording prucka = open_recording(support::data("formats/prucka.txt"));
  const Signal v1 = prucka.read(prucka.find_channel("V1"));
  CHECK((prucka.channels().size() == 28 && v1.rate_hz == 977 && v1.samples.size() == 4027));
  CHECK(v1.samples.front() == -1.316);
  CHECK(time_of_day_text(bard.start_time_s().value()) == "15:17:57");
  CHECK(time_of_day_text(prucka.start_time_s().value()) == "10:02:58");
}

#ifdef TAWARA_HAS_MATIO

namespace {

using MatVectors = std::vector<std::pair<const char*, Values>>;

std::filesystem::path saved_mat(const support::Scratch& scratch, mat_ft version, const MatVectors& vectors) {
  std::filesystem::path path = scratch.path() / "saved";
  const detail::MatHandle file(Mat_CreateVer(path.c_str(), nullptr, version));
  for (const auto& [name, stored] : vectors) {
    Values values = stored;  // matio wants them writable
    std::array<std::size_t, 2> size{1, values.size()};
    const detail::VariableHandle variable(
        Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, size.data(), values.data(), 0));
    Mat_VarWrite(file.get(), variable.get(), MAT_COMPRESSION_ZLIB);
  }
  return path;
}

}  // namespace

TEST_CASE("MATLAB files of either version give beats, activations and signals") {
  const support::Scratch scratch;
  for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
    auto path =
        saved_mat(scratch, version,
                  {{"atrial_ms", {1, 160, 330, 480}}, {"time_s", {0.3, 1.1, 1.8}}, {"ectopic", {0, 1, 0}}});
    CHECK(times_of(read_beats(path)) == Values{300, 1100, 1800});
    CHECK(read_beats(path)[1].ectopic);
    CHECK(read_times(path) == Values{1, 160, 330, 480});

    path = saved_mat(scratch, version, {{"a", {0.3, 1.1, 1.8}}, {"b", {5, -1, 2, 7}}, {"Fs", {360}}});
    CHECK_REFUSED(read_beats(path), "'a' (1 x 3), 'b' (1 x 4)", "`column`");
    CHECK(times_of(read_beats(path, {.column = "a"})) == Values{300, 1100, 1800});
    const Signal signal = open_recording(path).read(0);
    CHECK((signal.name == "b" && signal.rate_hz == 360 && signal.samples == Values{5, -1, 2, 7}));

    const std::string whole = contents(path);
    CHECK_REFUSED(open_recording(scratch.write("cut", whole.substr(0, whole.size() - 20))), "MATLAB file is");
  }
}

TEST_CASE(
    "a file of version 7.3 whose classes lose their last letter, as Python's do, is told how to be saved") {
  const support::Scratch scratch;
  std::string bytes = contents(saved_mat(scratch, MAT_FT_MAT73, {{"ecg", {5, -1, 2, 7}}}));
  bytes.at(bytes.find("double") + 5) = '\0';
  CHECK_REFUSED(open_recording(scratch.write("python.mat", bytes)), "1.5.25", "version 5");
}

TEST_CASE("neither a clock nor channels put end to end pass for a MATLAB signal") {
  const support::Scratch scratch;
  Values clock, wave;
  for (int i = 0; i < 100; ++i) {
    clock.push_back(i / 250.0);
    wave.push_back(i % 7);
  }
  const Recording timed = open_recording(saved_mat(scratch, MAT_FT_MAT5, {{"a", clock}, {"b", wave}}));
  CHECK((timed.channels().size() == 1 && timed.read(0).rate_hz == 250 && timed.read(0).samples == wave));
  const auto stated = saved_mat(scratch, MAT_FT_MAT5, {{"a", clock}, {"b", wave}, {"fs", {250}}});
  CHECK(open_recording(stated).unused() == std::vector<std::string>{"a"});
  const auto joined =
      saved_mat(scratch, MAT_FT_MAT5, {{"data", wave}, {"datastart", {1, 51}}, {"dataend", {50, 100}}});
  CHECK_REFUSED(open_recording(joined, {.rate_hz = 250}), "LabChart");
}

DATA_TEST_CASE("the authors' MATLAB file equals the tables made from it") {
  const auto path = support::data("formats/iafdb_short_patient_1.mat");
  const auto ours = read_beats(path), theirs = read_beats(support::data("authors/iaf1_afw_beats.csv"));
  CHECK(std::ranges::equal(ours, theirs, [](const Beat& a, const Beat& b) {
    // The tables cut off fractions, and so have 64019 for 64019.99999999999.
    return same({std::floor(a.time_ms), a.fwave_mean_ms, a.fwave_sd_ms, a.sqi},
                {b.time_ms, b.fwave_mean_ms, b.fwave_sd_ms, b.sqi}, 5.1e-4);
  }));
  CHECK(holds_activations(path));
  CHECK(read_times(path) == read_times(support::data("authors/iaf1_afw_atrial.csv")));
}

#else

TEST_CASE("without matio, a MATLAB file is refused with what is missing") {
  const support::Scratch scratch;
  const auto path = scratch.write("b.mat", "MATLAB 5.0" + std::string(116, ' ') + "IM");
  CHECK_REFUSED(read_beats(path), "libmatio-dev");
  CHECK_REFUSED(open_recording(path), "libmatio-dev");
  CHECK_REFUSED(write_mat(path, {}), "libmatio-dev");
}

#endif

}  // namespace tawara::io::test
