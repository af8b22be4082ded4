#include <random>
#include <ranges>
#include <sstream>

#include "helpers.hpp"

namespace tawara::io::test {
namespace {

std::vector<Beat> beats_from(const std::string& bytes, const TableOptions& options = {}) {
  const support::Scratch scratch;
  return read_beats(scratch.write("b.csv", bytes), options);
}

Values beat_times_from(const std::string& bytes, const TableOptions& options = {}) {
  return times_of(beats_from(bytes, options));
}

}  // namespace

TEST_CASE("a long table of intervals may leave its first one empty") {
  std::string bytes = "rr_ms,type\n,N\n";
  for (int beat = 1; beat <= 30; ++beat) bytes += beat % 2 == 0 ? "700,N\n" : "900,N\n";
  const Values times_ms = beat_times_from(bytes);
  CHECK(times_ms.size() == 31);
  CHECK(times_ms.back() == 24'000);
}

TEST_CASE("beats are read as times or intervals, in any unit") {
  const Values expected{0, 800, 1801, 2400};
  for (const char* bytes :
       {"time_ms\n0\n800\n1801\n2400\n", "Time (s)\n0\n0.8\n1.801\n2.4\n",
        "TIME IN SECONDS\n0\n0,8\n1,801\n2,4\n", "0\n800\n1801\n2400\n", "0\n0.8\n1.801\n2.4\n",
        "RR\n800\n1001\n599\n", "RR-interval [s]\n0.8\n1.001\n0.599\n",
        "beat,rr_ms\n1,\n2,800\n3,1001\n4,599\n", "Beats\ntime_ms\n0\n800\n1 801\n2 400\n",
        "rr_ms,time_ms,type\n,0,N\n800,800,N\n1001,1801,N\n599,2400,N\n",
        "time\n0:00.000\n0:00.800\n0:01.801\n0:02.400\n", "# time_ms\n0.0e+00\n8.0e+02\n1.801e+03\n2.4e+03\n",
        "rrIntervalsMs\n800\n1001\n599\n", "Inter-beat interval (milli seconds)\n800\n1001\n599\n",
        "Time of each beat\n0\n800\n1801\n2400\n",
        "date,RR (ms)\n2024-01-05T10:00,800\n2024-01-05T10:00,1001\n2024-01-05T10:00,599\n"}) {
    INFO(std::string(bytes));
    CHECK(beat_times_from(bytes) == expected);
  }
  CHECK(beat_times_from("time_s\n1,310\n2,179\n") == Values{1310, 2179});
  CHECK(beat_times_from("800\n1001\n599\n", {.intervals = true}) == expected);
  CHECK(beat_times_from("sample\n0\n1600\n3602\n4800\n", {.rate_hz = 2000}) == expected);
  CHECK(beat_times_from("7;0\n7;800\n7;1801\n7;2400\n", {.column = "2"}) == expected);
  CHECK(beat_times_from("time_ms\n0\n0.8\n1.801\n2.4\n", {.time_unit = TimeUnit::seconds}) == expected);
}

TEST_CASE("an inferred unit is told, and a header that agrees with its values wins over a flag") {
  std::string notes;
  beats_from("1\n1.8\n2.5\n", noting(notes));
  CHECK(support::contains(notes, "took seconds"));
  const Values times = beat_times_from("time_ms\n0\n800\n1500\n2400\n3000\n",
                                       noting(notes, {.time_unit = TimeUnit::seconds, .intervals = true}));
  CHECK(times.back() == 3000);
  CHECK(support::contains(notes, "`time_unit` does not apply"));
  CHECK(support::contains(notes, "`intervals` does not apply"));
}

TEST_CASE("unclear tables of beats name the cause and the flag") {
  CHECK_REFUSED(beats_from("800\n1001\n599\n"), "line 3", "`intervals`");
  CHECK_REFUSED(beats_from("time_ms\n0.3\n1.1\n1.9\n"), "0.8 ms", "`time_unit`");
  CHECK_REFUSED(beats_from("time_s\n300\n1100\n1900\n"), "`time_unit`");
  CHECK_REFUSED(beats_from("10\n110\n205\n"), "`time_unit`");
  CHECK_REFUSED(beats_from("1\n2\n3\n4\n"), "`time_unit`");
  CHECK_REFUSED(beats_from("sample\n10\n310\n"), "`rate_hz`");
  CHECK_REFUSED(beats_from("a,b\n1,300\n2,900\n"), "time_ms", "'a', 'b'", "`column`");
  CHECK_REFUSED(beats_from("rr_ms\n869\n1.102\n640\n"), "line 3", "`decimal`");
  CHECK_REFUSED(beats_from("time_ms\n1\n900\n", {.column = "onset"}), "'onset' is not there");
}

TEST_CASE("bad times give file, line and cause") {
  CHECK_REFUSED(beats_from("time_ms\n300\n1100\n900\n"), "b.csv, line 4", "900 follows 1100");
  CHECK_REFUSED(beats_from("time_ms\n300\n1100\n1100\n"), "line 4", "twice");
  CHECK_REFUSED(beats_from("time_ms\n300\nnan\n"), "line 3", "not a finite number");
  CHECK_REFUSED(beats_from("time_ms\n300\n1e300\n"), "line 3", "too large");
  CHECK_REFUSED(beats_from("time_ms,sqi\n300,1\n,1\n"), "line 3", "empty");
  CHECK_REFUSED(beats_from("rr_ms\n800\n0\n700\n"), "line 3", "above 0");
  CHECK_REFUSED(beats_from("rr_ms\nNaN\n800\n700\n"), "line 2");
  CHECK_REFUSED(beats_from("time_ms\n300\n"), "1 beat", "at least 2");
  CHECK_REFUSED(beats_from(""), "no beats");
  CHECK_REFUSED(beats_from("time_ms,fwave_sd_ms\n300,7\n900,7\n"), "fwave_mean_ms");
  CHECK_REFUSED(beats_from("time_ms,fwave_mean_ms,fwave_sd_s\n300,160,0.01\n900,160,0.01\n"), "fwave_sd_s");
  CHECK_REFUSED(beats_from("time_ms,flag\n300,\n900,ectopik\n"), "line 3", "'ectopik'");

  std::string long_table = "time_ms\n";
  for (int beat = 0; beat < 1000; ++beat) long_table += std::to_string(800 * (beat == 900 ? 1 : beat)) + '\n';
  CHECK_REFUSED(beats_from(long_table), "line 902");
}

TEST_CASE("absurd and empty f-wave values pass, and flags are read") {
  const auto beats = beats_from(
      "SQI,Time_ms,fwave_sd_ms,fwave_mean_ms,Flag\n0.5,300,7,160,\n-9,900,,1e9,Ectopic\nNaN,1700,inf,NA,"
      "after_gap+ectopic\n");
  CHECK(same({beats[0].fwave_mean_ms, beats[0].fwave_sd_ms, beats[0].sqi}, {160, 7, 0.5}));
  CHECK(same({beats[1].fwave_mean_ms, beats[1].fwave_sd_ms, beats[1].sqi}, {1e9, missing, -9}));
  CHECK((!beats[0].ectopic && beats[1].ectopic && !beats[1].after_gap && beats[2].ectopic &&
         beats[2].after_gap));
  CHECK(beats_from("300,160.5,7,0.5\n900,170.5,8,0.6\n")[1].fwave_sd_ms == 8);
}

TEST_CASE("beat types are read under any usual heading, and rows that mark no beat are none") {
  for (const char* bytes :
       {"time_ms,label\n0,N\n300,+\n800,V\n900,~\n1801,A\n",
        "time_ms,is_pvc\n0,False\n800,True\n1801,False\n", "time_ms,Ectopic\n0,0\n800,1.0\n1801,\n",
        "Time (s);Beat Type\n0;Normal\n0,8;PVC\n1;Artifact\n1,801;PAC\n",
        "time_ms,symbol\n0,n\n800,v\n1801,s\n", "0 N\n0.8 V\n0.8 x\n1.801 N\n",
        "time_ms,remark\n0,\n800,PVC\n1801,\n", "time_ms,Ectopics\n0,\n800,*\n1801,\n",
        "time_ms,symbol\n0,b'N'\n800,b'V'\n1801,b'N'\n", "time_ms,ventricular_ectopic\n0,0\n800,1\n1801,0\n",
        "time_ms,origin\n0,atrial\n800,VE couplet\n1801,atrial\n",
        "time_ms,symbol\n0,N\n300,\"\n800,V\n1801,N\n",
        "time_ms,type\n0,Normal\n1,(AFIB\n800,R-on-T ventricular beat\n900,Non-conducted "
        "P-wave\n1801,Normal\n",
        "time_ms,what\n0,N\n800,/\n1801,N\n", "rr_ms,annotation\n500,x\n300,V\n1001,N\n",
        "      Time   Sample #  Type  Sub Chan  Num\tAux\n 0:00.000 0 N 0 0 0\n 0:00.100 25 \" 0 0 0\tlead, "
        "\"off\n"
        " 0:00.800 200 V 0 0 0\n 0:00.900 225 | 0 0 0\n 0:01.801 450 N 0 0 0\n",
        "[00:00:00.000 05/01/2024] 0 N 0 0 0\n[00:00:00.800 05/01/2024] 200 V 0 0 0\n"
        "[00:00:01.801 05/01/2024] 450 N 0 0 0\n",
        "0.000 0.00000 0.0000000 N 0 0 0\n0.800 0.01333 0.0002222 V 0 0 0\n1.801 0.03002 0.0005003 N 0 0 "
        "0\n"}) {
    INFO(std::string(bytes));
    const auto beats = beats_from(bytes);
    REQUIRE(times_of(beats) == Values{0, 800, 1801});
    CHECK((!beats[0].ectopic && beats[1].ectopic && !beats[2].ectopic));
  }
  CHECK(beats_from("0:00.000 0 N 0 0 0\n0:00.400 9 ~ -1 0 0\n0:00.800 20 N 0 0 0\n")[1].after_gap);
}

TEST_CASE("whatever is not used or may be misread is named") {
  for (const auto& [bytes, remark] : std::initializer_list<std::pair<const char*, const char*>>{
           {"time_ms,qt,lead\n0,380,II\n800,390,II\n", "not used: 'qt', 'lead'"},
           {"time_ms,type\n0,N\n800,odd\n", "line 3: the beat type 'odd' is not known"},
           {"time_ms,type\n0,1\n800,5\n1600,1\n2400,1\n3000,1\n", "took the beat types 1=N,5=V"},
           {"ECG_R_Peaks\n200\n600\n1000\n",
            "150 beats a minute. Whole numbers may as well be sample numbers"},
           {"rr_ms\n800\n700\n", "intervals have no origin"},
           {"time_ms\n0\n800\n[Second]\ntime_ms\n0\n700\n", "line 4: a second recording starts here"}}) {
    std::string notes;
    beats_from(bytes, noting(notes, {.needs_origin = true}));
    CHECK_MESSAGE(support::contains(notes, remark), notes);
  }
}

TEST_CASE("intervals win over arrival times, and lost rows leave a gap") {
  std::mt19937 random(5);
  for (const double batch_ms : {0.0, 1000.0, 10'000.0}) {
    std::string log = "timestamp,rr_ms\n";
    Values truth{0};
    for (double time_ms = 0; time_ms < 200'000;) {
      const auto rr_ms = static_cast<double>(500 + random() % 600);
      time_ms += rr_ms;
      if (time_ms > 100'000 && time_ms < 160'000) continue;
      const double arrival_ms = batch_ms > 0 ? std::ceil(time_ms / batch_ms) * batch_ms
                                             : time_ms + static_cast<double>(random() % 400);
      log += detail::text(1'700'000'000'000 + std::llround(arrival_ms), ',', rr_ms, '\n');
      truth.push_back(time_ms);
    }
    const auto beats = beats_from(log);
    REQUIRE(beats.size() == truth.size());
    const auto gap = std::ranges::find(beats, true, &Beat::after_gap) - beats.begin();
    CHECK(gap == std::ranges::upper_bound(truth, 100'000) - truth.begin());
    const Values read = differences(times_of(beats)), wanted = differences(truth);
    CHECK(std::ranges::equal(read | std::views::take(gap - 1), wanted | std::views::take(gap - 1)));
    CHECK(std::abs(beats.back().time_ms - truth.back()) < batch_ms + 1500);
  }
}

TEST_CASE("intervals are found beside a clock or a count of the rows, and a count above them is named") {
  std::string stamped = "received,value\n", numbered = "sample,rr\n", counted = "300\n", notes;
  Values truth{0};
  for (int i = 0; i < 300; ++i) {
    const int rr_ms = 600 + i * 37 % 400;
    truth.push_back(truth.back() + rr_ms);
    const int second = static_cast<int>(truth.back() / 1000);
    stamped += detail::text("10:", second / 60, ':', second % 60, ',', rr_ms, '\n');
    numbered += detail::text(i, ',', rr_ms, '\n');
    counted += detail::text(rr_ms, '\n');
  }
  CHECK(beat_times_from(stamped) == truth);
  CHECK(beat_times_from(numbered) == truth);
  beats_from(counted, noting(notes, {.intervals = true}));
  CHECK(support::contains(notes, "300, is the number of rows below it"));
}

TEST_CASE("a column that may hold intervals or beat types is never left out in silence") {
  std::string log, notes;
  for (int i = 0, time = 0; i < 60; ++i) {
    const int rr_ms = 600 + i * 37 % 400;
    time += rr_ms;
    log += detail::text(time + i * 53 % 200, ',', rr_ms, '\n');
  }
  CHECK_REFUSED(beats_from(log), "one number or two");
  CHECK(beat_times_from("time_ms,RtoR\n" + log).at(2) == 600 + 637);
  beats_from("time_ms,value\n" + log, noting(notes));
  CHECK(support::contains(notes, "'value' looks like intervals"));
  beats_from("time_ms,status\n0,ok\n800,PVC\n1801,ok\n", noting(notes));
  CHECK(support::contains(notes, "'status' seems to mark ventricular beats"));
}

TEST_CASE("times go on across midnight, in any unit, and around remarks and sections") {
  for (const char* bytes :
       {"time\n23:59:59.500\n00:00:00.300\n00:00:01.301\n",
        "time\n11:59:59.5 PM\n12:00:00.3 AM\n12:00:01.301 AM\n", "time\n59:59.5\n00:00.3\n00:01.301\n",
        "time_s\n86399.5\n0.3\n1.301\n",
        "timestamp\n2024-02-29T23:59:59.5Z\n2024-03-01T00:00:00.3Z\n2024-03-01T01:00:01.301+01:00\n",
        "time\n31.12.2023 23:59:59.5\n1.1.2024 00:00:00.3\n1.1.2024 00:00:01.301\n",
        "time\n1/2/24 11:59:59.5 PM\n1/3/24 12:00:00.3 AM\n1/3/24 12:00:01.301 AM\n",
        "time\n01-Feb-2024 23:59:59.5\n02-Feb-2024 00:00:00.3\n02-Feb-2024 00:00:01.301\n",
        "time\n[23:59:59.500 01/02/2024]\n[00:00:00.300 02/02/2024]\n[00:00:01.301 02/02/2024]\n",
        "time_ms\n0\n800#cough\n1801\n", "time_ms\n0\n800 %cough\n1801\n",
        "time\n23:59:59:500\n00:00:00:300\n00:00:01:301\n",
        "time\n0 days 23:59:59.5\n1 days 00:00:00.3\n1 days 00:00:01.301\n",
        "timestamp\n1700000000000000000\n1700000000800000000\n1700000001801000000\n",
        "time_us\n0\n800000\n1801000\n", "Time (min)\n0\n0.01333333\n0.03001667\n",
        "# fs = 2000\nsample\n0\n1600\n3602\n", "time_ms\n0\n800 # cough, loud\n1801\n",
        "[Rest]\ntime_ms\n0\n800\n[Tilt]\ntime_ms\n1801\n"}) {
    INFO(std::string(bytes));
    CHECK(same(differences(beat_times_from(bytes)), {800, 1001}, 1e-3));
  }
  CHECK(beat_times_from("310,5\n995,25\n1800,5\n2500\n3100,75\n").back() == 3100.75);
  CHECK_REFUSED(beats_from("time\n01/02/2024 10:00:00\n01/05/2024 10:00:00\n"), "day or month first");
  CHECK_REFUSED(beats_from("1,800\n2,790\n3,810\n4,820\n5,830\n"), "one number or two");
  CHECK_REFUSED(beats_from("t\n1700000025921\n1700000025862\n"), "1700000025862 follows 1700000025921");
}

TEST_CASE("rows without a type mark events, poor signal makes gaps, and rhythm labels episodes") {
  const support::Scratch scratch;
  const auto [beats, form] =
      read_beat_file(scratch.write("b.csv",
                                   "time_s,beat_type,rhythm_label,bad_signal,bad_signal_label\n1,N,N,False,"
                                   "\n2,N,N,False,\n2,,,True,Start1\n"
                                   "3,N,N,False,\n3.5,,,True,End1\n4,S,AFIB,False,\n4.6,S,AFIB,False,\n4.6,S,"
                                   "AFIB,False,\n5.3,V,AFIB,False,\n"));
  REQUIRE(times_of(beats) == Values{1000, 2000, 3000, 4000, 4600, 5300});
  CHECK(std::ranges::equal(beats, std::array{false, false, true, true, false, false}, {}, &Beat::after_gap));
  REQUIRE(form.rhythms.size() == 2);
  CHECK((form.rhythms[1].name == "AFIB" && form.rhythms[1].stretch == Stretch{4000, 5301}));
}

TEST_CASE("values tell intervals and times where no heading does") {
  std::string one, two, headed = "Average,Data\n", timed = "onset,qt\n", stamped = "stamp,gap\n";
  std::string rated = "Rpeaks,Sampling_Rate\n", logged = "time_s,HR [bpm]\n", paced = logged, sampled;
  std::string unnamed = "time_s,value\n";
  Values truth{0};
  for (int i = 0; i < 40; ++i) {
    const int rr_ms = 600 + i * 274 % 400;
    const double ms = truth.emplace_back(truth.back() + rr_ms);
    one += detail::text(rr_ms, '\n');
    two += detail::text(ms / 1000, ' ', rr_ms / 1000.0, '\n');
    headed += detail::text(75 + i % 3, ',', rr_ms, '\n');
    timed += detail::text(ms, ',', 360 + i * 7 % 40, '\n');
    stamped += detail::text("10:00:", 10 + (ms + (i % 9 == 0 ? 90 : 0)) / 1000, ',', rr_ms, '\n');
    rated += detail::text(ms / 2, ",500\n");
    logged += detail::text(i + 0.01 * (i % 3), ",62\n");
    unnamed += detail::text(i + 0.07 * (i % 5), ',', 71 + i / 3 % 5, '\n');
    paced += detail::text(ms / 1000, ',', 60'000 / rr_ms, '\n');
    for (int k = 0; k < 25; ++k)
      sampled += detail::text(std::round(600 + 90 * std::sin((25 * i + k) / 40.0)), '\n');
  }
  for (const std::string& bytes : {one, two, headed, stamped}) CHECK(beat_times_from(bytes) == truth);
  CHECK(beat_times_from(stamped, {.intervals = true}) == truth);
  CHECK(beat_times_from("[Params]\nInterval=238\n[ExtraData]\n[Summary-123]\n60\t0\t60\n[HRData]\n" + one) ==
        truth);
  truth.erase(truth.begin());
  for (const std::string& bytes : {timed, rated, paced}) CHECK(beat_times_from(bytes) == truth);
  for (const std::string& bytes : {logged, unnamed})
    CHECK_REFUSED(beats_from(bytes), "log of the heart rate");
  CHECK_REFUSED(beats_from(sampled), "must ascend");
}

TEST_CASE("numeric beat types are read where they are plain, and otherwise need a map") {
  const auto ectopics = [](const std::string& codes, const TableOptions& options = {}) {
    std::string bytes = "rr_ms,annot\n";
    for (const char code : codes) bytes += detail::text("800,", code, '\n');
    return std::ranges::count(beats_from(bytes, options), true, &Beat::ectopic);
  };
  CHECK(ectopics("00100010") == 2);
  CHECK(ectopics("11511181") == 1);
  CHECK(ectopics("00200010", {.beat_types = "0=N,1=S,2=V"}) == 1);
  CHECK_REFUSED(ectopics("00200010"), "line 4", "`beat_types`");
  CHECK_REFUSED(ectopics("000000011111"), "`beat_types`");
}

DATA_TEST_CASE("every case of VitalDB's arrhythmia database opens, with its rhythms") {
  std::ptrdiff_t count = 0, ventricular = 0;
  for (const auto& entry : std::filesystem::directory_iterator(support::data("arrdb"))) {
    const auto [beats, form] = read_beat_file(entry.path());
    CHECK_FALSE(form.rhythms.empty());
    count += std::ssize(beats);
    ventricular += std::ranges::count(beats, true, &Beat::ectopic);
  }
  CHECK(count == 42'681);  // the distinct rows with a type, by awk
  CHECK(ventricular == 1148);
}

TEST_CASE("atrial activations may follow faster than beats") {
  const support::Scratch scratch;
  CHECK(read_times(scratch.write("a.csv", "0.104\n0.254\n0.405\n")) == Values{104, 254, 405});
  CHECK(read_times(scratch.write("a.csv", "time_ms\n104\n254\n"), {.column = "of_the_beats"}) ==
        Values{104, 254});
  CHECK_REFUSED(read_times(scratch.write("a.csv", "time_ms\n104\n")), "1 activation");
}

TEST_CASE("a live reader never reads past the line of the beat that it yields") {
  using Lines = std::vector<std::string>;
  for (const Lines& lines : {Lines{"time_ms\n300\n", "1100\n", "1900\n"},
                             Lines{"24 hour test\r\ntime_s;flag\r\n0,3;\r", "\n1,1;ectopic\r", "\n1,9\r"},
                             Lines{"time_ms,type,lead\n300,N,II\n", "1100,N,II\n", "1900,N,II\n"}}) {
    std::stringstream pipe;
    BeatReader reader(pipe);
    double expected_ms = 300;
    for (const std::string& line : lines) {
      pipe << line << "unread";
      CHECK(reader.next().value().time_ms == expected_ms);
      std::string rest;
      pipe >> rest;
      CHECK(rest == "unread");
      pipe.clear();
      expected_ms += 800;
    }
    CHECK_FALSE(reader.next());
  }
}

TEST_CASE("a live reader infers and checks the unit too") {
  const auto read_all = [](const std::string& bytes) {
    std::istringstream stream(bytes);
    Values times;
    for (BeatReader reader(stream); const auto beat = reader.next();) times.push_back(beat->time_ms);
    return times;
  };
  CHECK(read_all("0.3\n1.1\n1.9\n2.5\n3.1\n4\n") == Values{300, 1100, 1900, 2500, 3100, 4000});
  CHECK(read_all("rr_ms\n800\n700\n") == Values{0, 800, 1500});
  CHECK_REFUSED(read_all("time_ms\n0.3\n1.1\n1.9\n2.5\n"), "standard input", "`time_unit`");
  CHECK_REFUSED(read_all("time_ms\n300\n1100\n900\n"), "line 4");
}

DATA_TEST_CASE("the authors' beats are read with their artefacts") {
  const auto beats = read_beats(support::data("authors/iaf1_afw_beats.csv"));
  CHECK(beats.size() == 189);
  CHECK(same({beats[0].time_ms, beats[0].fwave_mean_ms, beats[0].fwave_sd_ms, beats[0].sqi},
             {310, 163.839, 11.144, 0.3036}));
  CHECK(read_times(support::data("authors/iaf1_afw_atrial.csv")).size() == 850);
}

}  // namespace tawara::io::test
