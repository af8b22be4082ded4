#include <iomanip>
#include <sstream>

#include "helpers.hpp"

namespace tawara::io::test {
namespace {

struct SampleTable {
  explicit SampleTable(const std::string& bytes, const TableOptions& options = {})
      : recording(open_recording(scratch.write("s.csv", bytes), options)) {}
  Values samples(std::size_t channel = 0) const { return recording.read(channel).samples; }
  double rate_hz() const { return recording.channels().at(0).rate_hz; }

  support::Scratch scratch;
  Recording recording;
};

/// Each row's value is its sample number. The samples from `gap_from` to `gap_to` are left out.
std::string timed_rows(double rate_hz, int decimals, int rows, int gap_from = 0, int gap_to = 0) {
  std::ostringstream out;
  out << "time_s,ecg\r\n" << std::fixed << std::setprecision(decimals);
  for (int i = 0; i < rows; ++i) {
    if (i < gap_from || i >= gap_to) out << i / rate_hz << ',' << i << "\r\n";
  }
  return out.str();
}

}  // namespace

TEST_CASE("tables of samples give their rate by a column of times") {
  for (const char* bytes :
       {"time_s,II\n0,5\n0.004,-1.5\n0.008,7\n", "II;Time [ms]\n5;100\n-1,5;104\n7;108\n",
        "0 5\n0.004 -1.5\n0.008 7\n",
        "'Elapsed time','II'\n'hh:mm:ss.mmm','mV'\n'0:00.000',5\n'0:00.004',-1.5\n'0:00.008',7\n",
        ",t,II,marker\n0,0,5,start\n1,4,-1.5,\n2,8,7,\n",
        "Interval=\t0.004 s\nRange=\t10 mV\n0\t5\n0.004\t-1.5\n0.008\t7\n",
        "Tijd (s)\tII\n0\t5\n0,004\t-1,5\n0,008\t7\n"}) {
    INFO(std::string(bytes));
    const SampleTable table(bytes);
    CHECK(table.recording.channels().size() == 1);
    CHECK(table.rate_hz() == 250);
    CHECK(table.samples() == Values{5, -1.5, 7});
  }
}

TEST_CASE("rounded times give the exact rate") {
  for (const double rate_hz : {128.0, 256.0, 360.0, 750.0, 977.0, 1000.0, 2000.0, 249.5}) {
    for (const int decimals : {3, 4, 6}) {
      INFO(rate_hz, " Hz with decimals: ", decimals);
      const SampleTable table(timed_rows(rate_hz, decimals, 5000));
      CHECK(table.rate_hz() == rate_hz);
      CHECK(table.recording.channels()[0].samples == 5000);
    }
  }
}

TEST_CASE("a table is read by range, with NaN in its gaps") {
  for (const TableOptions& options : {TableOptions{}, TableOptions{.rate_hz = 500}}) {
    const SampleTable table(timed_rows(500, 3, 6000, 3000, 3002), options);
    CHECK(same(table.recording.read(0, {5998, 6006}).samples, {2999, missing, missing, 3002}));
    CHECK(table.recording.read(0, {2046, 2052}).samples == Values{1023, 1024, 1025});
    CHECK(table.recording.read(0, {11998, 1e9}).samples == Values{5999});
  }
}

TEST_CASE("tables of samples without times need the rate") {
  CHECK_REFUSED(SampleTable("II,V1\n1,2\n3,1\n"), "`rate_hz`");
  CHECK_REFUSED(SampleTable("sample,II\n0,5\n1,3\n2,4\n"), "`rate_hz`");
  CHECK_REFUSED(SampleTable("time,II\n0,5\n1,3\n2,4\n"), "`time_unit`");
  const TableOptions options{.rate_hz = 200};
  const SampleTable table("II (\xB5V),V1_mV\n1,2\n2,\n3,NaN\n4,inf\n",
                          {.encoding = "windows-1252", .rate_hz = 200});
  CHECK(table.samples(0) == Values{1, 2, 3, 4});
  CHECK(same(table.samples(1), {2, missing, missing, missing}));
  CHECK(table.recording.channels()[0].unit == "\u00B5V");
  CHECK(table.recording.find_channel("V1") == 1);
  CHECK(SampleTable("sample,II\n0,5\n1,3\n2,4\n", options).samples() == Values{5, 3, 4});
  CHECK(SampleTable("time,II\n2024-01-05 10:00,5\n2024-01-05 10:00,3\n", options).samples() == Values{5, 3});
  CHECK(same(SampleTable("My study\n\"\"\necg\n\"\"\n1.5\n\"\"\n2\n", options).samples(),
             {missing, 1.5, missing, 2}));
  CHECK(SampleTable("ecg\n-\n0,05\n-0,5\n", options).samples() == Values{0.05, -0.5});
  CHECK(SampleTable(",0\n0,5.5\n1,3\n2,4\n", options).samples() == Values{5.5, 3, 4});
  CHECK_REFUSED(SampleTable("Rate,200\n1.5,2\n3,4\n5,6\n", options).samples(), "line 1", "`skip_rows`");
  CHECK_THROWS_AS(SampleTable("ecg\n1\n2\n", {.rate_hz = 0}), SettingError);
}

TEST_CASE("what equipment writes above its numbers gives the rate, the names and the scale") {
  struct Export {
    const char* top;
    const char* row;  ///< "T" stands for the time in seconds, "M" for that in minutes, and "X" for the sample
    double scale = 1;
  };
  for (const auto& [top, row, scale] : std::initializer_list<Export>{
           {"Interval=\t0,004 s\nChannelTitle=\tECG\tBP\nRange=\t2,000 mV\t10 V\n",
            "T\tX\t80\t#* drug, 5 mg"},
           {"Interval=\t4 ms\nChannelTitle=\tBP\tECG\n", "80\tX"},
           {"r.acq\n4 msec/sample\n2 channels\nECG\nmV\nECG rate\nBPM\nmin\tCH1\tCH2\t\n\t200\t200\t\n",
            "M\tX\t70\t"},
           {"r.acq\n4 msec/sample\n1 channels\nECG\nmV\nCH1\n200\n", "X"},
           {"# Sampling Rate (Hz):= 250.00\n# Labels:= ECG\n", "X"},
           {"# OpenSignals\n# {\"a\": {\"sensor\": [\"ECG\"], \"column\": [\"nSeq\", \"I1\", \"A2\"], "
            "\"sampling rate\": 250, \"label\": [\"A2\"]}}\n# EndOfHeader\n",
            "0\t1\tX\t"},
           {"[Header]\nSample Rate: 250Hz\nLabel: CS 1-2\nRange: 5mv\nLabel: ECG\nRange: 2mv\n\n[Data]\n",
            "9,X", 2.0 / 32768},
           {"Ward 3\nPatient: Doe, Jane\nSampled at 250 Hz\nChannel 1: BP\nChannel 2: ECG\n", "80,X"},
           {"# gain=200, fs=250\n# Leads: I aVF ECG\n", "1 2 X"},
           {"[Recording]\nECG sample rate=250\nSignals=ECG\n[Values]\n", "X"},
           {"Name,Jane Doe\nSample Rate,250 hertz\nLead,Lead ECG\nUnit,mV\n", "X"},
           {"timeSeconds,ECG\n", "T,X"},
           {"Time (min),ECG (mV)\n", "M,X"},
           {"ECG,minutes\n", "X,M"},
           {"Verstrichen,ECG\n", "T,X"}}) {
    std::string bytes = top;
    Values expected;
    for (int i = 0; i < 200; ++i, bytes += '\n') {
      expected.push_back(scale * (i * 37 % 23));
      for (const char letter : std::string_view(row)) {
        bytes += letter == 'T'   ? detail::text(i / 250.0)
                 : letter == 'M' ? detail::text(i / 15000.0)
                 : letter == 'X' ? detail::text(i * 37 % 23)
                                 : std::string(1, letter);
      }
    }
    INFO(std::string(top));
    const SampleTable table(bytes);
    CHECK(table.rate_hz() == 250);
    CHECK(table.samples(table.recording.find_channel("ECG")) == expected);
  }
}

TEST_CASE("a rate that contradicts the file, a second recording and a cut row draw warnings") {
  std::string notes;
  CHECK(SampleTable("# fs: 250\n1\n5\n2\n", noting(notes, {.rate_hz = 500})).rate_hz() == 500);
  CHECK(support::contains(notes, "states a rate of 250 Hz"));
  const std::string blocks = "Interval=\t4 ms\n0\t5\n0.004\t3\nInterval=\t2 ms\n0\t7\t1\n0.002\t6\t1\n";
  CHECK(SampleTable(blocks, noting(notes)).samples() == Values{5, 3});
  CHECK(support::contains(notes, "line 4: a second recording starts here"));
  CHECK(SampleTable(blocks, {.skip_rows = 3}).samples() == Values{7, 6});
  CHECK(SampleTable(timed_rows(500, 3, 900) + "1.", noting(notes)).samples().size() == 900);
  CHECK(support::contains(notes, "line 902: the file is cut short"));
  CHECK(SampleTable(timed_rows(500, 3, 900) + "1.800,9" + std::string(99, '\0')).samples().size() == 900);
  CHECK(SampleTable("# fs: 250\n# Labels: II\n5 1\n2 7\n4 3\n", noting(notes)).samples() == Values{5, 2, 4});
  CHECK(support::contains(notes, "names 1 channel(s), but has 2"));
}

TEST_CASE("a row of counts is no sample, even where the rows under it are too few") {
  std::string bytes = "II,V1\n5000,2500\n", notes;
  for (int i = 0; i < 200; ++i) bytes += detail::text(i % 7 * 0.25, ",0.5\n");
  CHECK(SampleTable(bytes, noting(notes, {.rate_hz = 250})).samples().size() == 200);
  CHECK(support::contains(notes, "200 of the 5000"));
}

TEST_CASE("a column that ascends to the end is no channel, but a slow signal and a marker are") {
  std::string bytes = "250 Hz\ncoarse,II,breath,stamp,marker\n";
  for (int i = 0; i < 900; ++i)
    bytes += detail::text(i / 30, ',', i % 7, ',', std::min(i, 1400 - i), ',', 4 * i, ',', i / 300, '\n');
  const SampleTable table(bytes);
  CHECK(table.recording.unused() == std::vector<std::string>{"coarse", "stamp"});
  CHECK(table.rate_hz() == 250);
  CHECK(table.samples(0).back() == 899 % 7);
  CHECK(table.samples(1).back() == 501);
  CHECK(table.samples(2).back() == 2);
}

TEST_CASE("a worded count is no header, a column may state the rate, and a cell is no signal") {
  const SampleTable worded("sec,CH1,CH2,\n,30 samples,30 samples,\n0,1.5,2\n0.004,0.5,1\n0.008,2.5,3\n");
  CHECK((worded.recording.channels().at(0).name == "CH1" && worded.samples() == Values{1.5, 0.5, 2.5}));
  CHECK(SampleTable("II,fs\n1.5,360\n0.5,360\n2.5,360\n").rate_hz() == 360);
  std::string cell = "type,signal\necg,\"1";
  for (int i = 0; i < 50; ++i) cell += ",12";
  CHECK_REFUSED(SampleTable(cell + "\"\n"), "one cell holds a whole signal");
}

TEST_CASE("a line that names the patient is no header") {
  for (const std::string line : {"Patient: Doe, Jane\n", "Name,Jane Doe\n"}) {
    const SampleTable table(line + "1.5,2.5\n0.5,1.5\n3.5,0.5\n", {.rate_hz = 250});
    CHECK(table.recording.channels().at(1).name == "signal 2");
  }
}

TEST_CASE("samples may be timed by the clock, by the date or in Unix time, and have decimal commas") {
  for (const char* bytes :
       {"time,II\n23:59:59.996,5\n00:00:00.000,-1.5\n00:00:00.004,7\n",
        "time,II\n2023-12-31 23:59:59.996,5\n2024-01-01 00:00:00.000,-1.5\n2024-01-01 00:00:00.004,7\n",
        "timestamp,II\n1700000000000000000,5\n1700000000004000000,-1.5\n1700000000008000000,7\n",
        "Sample Rate,250 Hertz\nUnit,mV\n5,00\n-1,50\n7,00\n"}) {
    INFO(std::string(bytes));
    const SampleTable table(bytes);
    CHECK(table.rate_hz() == 250);
    CHECK(table.samples() == Values{5, -1.5, 7});
  }
}

TEST_CASE("tables that are no even samples are refused") {
  CHECK_REFUSED(SampleTable("time_s,II\n0,1\n0.008,2\n0.004,3\n"), "line 4", "ascend");
  CHECK_REFUSED(SampleTable("time_ms,II\n0,1\n0.004,2\n0.008,3\n"), "250000 Hz", "`time_unit`");
  CHECK_REFUSED(SampleTable("time_ms\n300\n1100\n"), "`beats`");
  CHECK_REFUSED(SampleTable("time_s,II\n0,1\n0.004,2\n0.008,x\n").samples(), "line 4", "'x'");
  CHECK_REFUSED(SampleTable(timed_rows(500, 3, 100) + "1e14,1\n"), "days");
  std::string across;
  for (int i = 0; i < 100; ++i) across += i == 49 ? "1.5\n" : "1.5,";
  CHECK_REFUSED(SampleTable(across, {.rate_hz = 500}), "down the rows");
  std::string slowing = timed_rows(500, 3, 1000);
  for (int i = 0; i < 1000; ++i) slowing += detail::text(2 + i / 400.0, ",0\n");
  CHECK_REFUSED(SampleTable(slowing), "not evenly spaced", "`rate_hz`");
  CHECK(SampleTable(slowing, {.rate_hz = 500}).samples().size() == 2000);
}

}  // namespace tawara::io::test
