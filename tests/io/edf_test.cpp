#include "helpers.hpp"

#ifdef TAWARA_HAS_EDFLIB
#include <edflib.h>

#include <memory>
#endif

namespace tawara::io::test {
namespace {

/// An EDF+ file with one signal of two samples a second, in which a digital step is 0.5 uV.
struct SmallEdf {
  std::string kind = "EDF+C";
  std::vector<std::string> lists{"+0\x14\x14", "+1\x14\x14"};  ///< one for each data record
  std::string records = "2";
  std::string duration = "1";
  std::string signals = "2";
  std::string samples = "2";
  std::string digital_max = "100";
  std::string unit = "uV";

  std::string bytes() const {
    std::string all;
    const auto add = [&](std::size_t width, std::initializer_list<std::string> fields) {
      for (const std::string& field : fields) all += field + std::string(width - field.size(), ' ');
    };
    add(8, {"0"});
    add(80, {"X X X X", "Startdate X X X X"});
    add(8, {"01.01.20", "00.00.00", "768"});
    add(44, {kind});
    add(8, {records, duration});
    add(4, {signals});
    add(16, {"ECG", "EDF Annotations"});
    add(80, {"", ""});
    add(8, {unit, "", "-40", "-1", "60", "1", "-100", "-32768", digital_max, "32767"});
    add(80, {"", ""});
    add(8, {samples, "30"});
    add(32, {"", ""});
    int next = 0;
    for (const std::string& list : lists) {
      all += packed({next, next + 2}) + list + std::string(60 - list.size(), '\0');
      next += 4;
    }
    return all;
  }
};

Recording open_small_edf(const support::Scratch& scratch, const SmallEdf& edf) {
  return open_recording(scratch.write("r.edf", edf.bytes()));
}

#ifdef TAWARA_HAS_EDFLIB
void check_against_edflib(const std::filesystem::path& path) {
  INFO(path.string());
  const auto header = std::make_unique<edf_hdr_struct>();
  REQUIRE(edfopen_file_readonly(path.c_str(), header.get(), EDFLIB_READ_ALL_ANNOTATIONS) == 0);
  const Recording recording = open_recording(path);
  REQUIRE(std::ssize(recording.channels()) == header->edfsignals);
  CHECK(recording.duration_ms() == doctest::Approx(static_cast<double>(header->file_duration) / 1e4));
  for (int i = 0; i < header->edfsignals; ++i) {
    const edf_param_struct& theirs = header->signalparam[i];
    Values expected(theirs.smp_in_file);
    edfread_physical_samples(header->handle, i, static_cast<int>(expected.size()), expected.data());
    const Signal ours = recording.read(i);
    CHECK(ours.name == detail::trim(theirs.label));
    CHECK(ours.unit == detail::trim(theirs.physdimension));
    CHECK(ours.rate_hz ==
          doctest::Approx(1e7 * theirs.smp_in_datarecord / static_cast<double>(header->datarecord_duration)));
    CHECK(same(ours.samples, expected));
  }

  using Mark = std::tuple<long long, std::string, long long>;  // in EDFlib's steps of 100 ns
  std::vector<Mark> theirs, ours;
  for (int i = 0; i < header->annotations_in_file; ++i) {
    edf_annotation_struct annotation{};
    edf_get_annotation(header->handle, i, &annotation);
    theirs.emplace_back(annotation.onset, annotation.annotation, std::max(0LL, annotation.duration_l));
  }
  if (header->filetype == EDFLIB_FILETYPE_EDFPLUS || header->filetype == EDFLIB_FILETYPE_BDFPLUS) {
    for (const Annotation& read : read_annotations(path, "edf")) {
      ours.emplace_back(std::llround(1e4 * read.time_ms), read.note, std::llround(1e4 * read.duration_ms));
    }
  }
  std::ranges::sort(theirs);
  std::ranges::sort(ours);
  CHECK(ours == theirs);
  edfclose_file(header->handle);
}
#endif

}  // namespace

TEST_CASE("microvolts are known in UTF-8 and in a code page") {
  const support::Scratch scratch;
  for (const char* unit : {"\u00B5V", "\xB5V"}) {
    CHECK(open_recording(scratch.write("r.edf", SmallEdf{.unit = unit}.bytes())).channels()[0].unit ==
          "\u00B5V");
  }
}

#ifdef TAWARA_HAS_EDFLIB
DATA_TEST_CASE("real EDF and BDF files equal EDFlib's reading") {
  for (const char* name :
       {"edf/r01.edf", "edf/short_psg.edf", "edf/test_generator.bdf", "edf/test_subsecond.edf",
        "edf/test_utf8.edf", "wfdb-format/sample-data/test_edfann.edf"}) {
    check_against_edflib(support::data(name));
  }
}

TEST_CASE("samples beyond the digital range equal EDFlib's reading") {
  const support::Scratch scratch;
  check_against_edflib(scratch.write("r.edf", SmallEdf{.digital_max = "3"}.bytes()));
}
#endif

TEST_CASE("an EDF file is known by its content, and read by range") {
  const support::Scratch scratch;
  const Recording recording = open_recording(scratch.write("r.rec", SmallEdf{}.bytes()));
  CHECK(recording.channels().size() == 1);
  CHECK(recording.read(0).samples == Values{10, 11, 12, 13});
  CHECK(recording.read(0, {400, 1500}).samples == Values{11, 12});
  CHECK(open_small_edf(scratch, {.records = "-1"}).duration_ms() == 2000);
  CHECK(open_recording(scratch.path() / "r").duration_ms() == 2000);
}

TEST_CASE("the gaps of a discontinuous EDF+ file are NaN, and annotations keep their place") {
  const support::Scratch scratch;
  const std::string second = std::string("+2.75\x14\x14") + '\0' +
                             "+3.25\x15"
                             "0.5\x14QRS\x14(AFIB\x14";
  const Recording recording = open_small_edf(scratch, {.kind = "EDF+D", .lists = {"+0.25\x14\x14", second}});
  CHECK(same(recording.read(0).samples, {10, 11, missing, missing, missing, 12, 13}));
  CHECK(same(recording.read(0, {2000, 3000}).samples, {missing, 12}));
  CHECK(recording.duration_ms() == 3500);
  const auto annotations = read_annotations(scratch.path() / "r.edf", "edf");
  CHECK(times_of(beats_of(annotations)) == Values{3000});
  CHECK(annotations.at(0).duration_ms == 500);
  CHECK(rhythms_of(annotations, 3500).at(0).name == "AFIB");
}

TEST_CASE("a WFDB annotation file beside an EDF file counts its samples") {
  const support::Scratch scratch;
  open_small_edf(scratch, {});
  scratch.write("r.edf.qrs", packed({1 << 10 | 1, 0}));
  scratch.write("r.atr", packed({1 << 10 | 3, 0}));
  CHECK(read_annotations(scratch.path() / "r.edf", "qrs").at(0).time_ms == 500);
  CHECK(read_annotations(scratch.path() / "r.edf", ".atr").at(0).time_ms == 1500);
}

TEST_CASE("an EDF file is read as far as its whole records go, with a warning") {
  const support::Scratch scratch;
  for (const char* declared : {"99999999", "1"}) {
    std::string notes;
    const auto path = scratch.write("r.edf", SmallEdf{.records = declared}.bytes() + "half");
    CHECK(open_recording(path, noting(notes)).read(0).samples == Values{10, 11, 12, 13});
    CHECK(support::contains(notes, "holds 2"));
  }
  const std::string padded = SmallEdf{}.bytes() + std::string(512, '\0');
  CHECK(open_recording(scratch.write("r.edf", padded)).duration_ms() == 2000);
}

TEST_CASE("an EDF+ clock may drift, and beats may be named in words") {
  const support::Scratch scratch;
  const SmallEdf edf{.kind = "EDF+D",
                     .lists = {"+0\x14\x14Normal beat\x14Sinus\x14", "+0.9992\x14\x14Ventricular beat\x14",
                               "+1.9984\x14\x14Ventricular tachycardia\x14"},
                     .records = "3"};
  CHECK(open_small_edf(scratch, edf).read(0).samples == Values{10, 11, 12, 13, 14, 15});
  std::string notes;
  const auto beats = beats_of(read_annotations(scratch.path() / "r.edf", "edf", noting(notes)));
  CHECK((beats.size() == 2 && !beats[0].ectopic && beats[1].ectopic));
  CHECK(support::contains(notes, "'Sinus', 'Ventricular tachycardia'"));
}

TEST_CASE("absurd and damaged EDF headers are refused") {
  const support::Scratch scratch;
  CHECK_REFUSED(open_small_edf(scratch, {.signals = "9999"}), "number of signals");
  CHECK_REFUSED(open_small_edf(scratch, {.signals = "3"}), "3 signals take 1024");
  CHECK_REFUSED(open_small_edf(scratch, {.samples = "9999999"}), "none of the 2");
  CHECK_REFUSED(open_small_edf(scratch, {.samples = "-2"}), "number of samples");
  CHECK_REFUSED(open_small_edf(scratch, {.duration = "0"}), "sampling rate");
  CHECK_REFUSED(open_small_edf(scratch, {.digital_max = "-100"}).read(0), "'ECG' has no valid scale");
  CHECK_REFUSED(open_small_edf(scratch, {.kind = "EDF+D", .lists = {"+0\x14\x14", "+0.5\x14\x14"}}),
                "data record 2", "before");
  CHECK_REFUSED(open_small_edf(scratch, {.kind = "EDF+D", .lists = {"+0\x14\x14", "+99999999999\x14\x14"}}),
                "days");
  CHECK_REFUSED(open_small_edf(scratch, {.kind = "EDF+D", .lists = {"+0\x14\x14", "soon\x14"}}),
                "no valid time");
  CHECK_REFUSED(open_recording(scratch.write("short.edf", "0       ")), "at least 256");
}

DATA_TEST_CASE("the beats within a real EDF+ file equal those of the annotation file beside it") {
  const auto within = times_of(beats_of(read_annotations(support::data("edf/r01.edf"), "edf")));
  CHECK(within.size() > 600);
  // The file beside it has a few beats one sample early, such as that at +32.175 s.
  CHECK(same(within, times_of(beats_of(read_annotations(support::data("edf/r01.edf"), "qrs"))), 1));
}

DATA_TEST_CASE("an EDF file that EDFlib turns down equals its conversion to WFDB") {
  const Recording edf = open_recording(support::data("wfdb-format/sample-data/test_generator_2.edf"));
  const Recording wfdb = open_recording(support::data("wfdb-format/sample-data/test_generator_2.hea"));
  REQUIRE(edf.channels().size() == 11);
  for (std::size_t i = 0; i < edf.channels().size(); ++i) {
    Values shifted = wfdb.read(i).samples;
    for (double& sample : shifted) sample += 0.5 / 32.7675;  // WFDB rounds the baseline of -0.5 to 0
    CHECK(same(edf.read(i).samples, shifted, 1e-9));
  }
}

}  // namespace tawara::io::test
