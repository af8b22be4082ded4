#include <sstream>

#include "helpers.hpp"

namespace tawara::io::test {
namespace {

Table table_from(const std::string& bytes, const TableOptions& options = {}) {
  std::istringstream stream(bytes);
  return {stream, "t.csv", options};
}

std::string as_units(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) bytes += packed({big_endian ? unit >> 8 | unit << 8 : unit});
  return bytes;
}

}  // namespace

TEST_CASE("a table reads the same however it was saved") {
  for (const std::string& bytes : std::vector<std::string>{
           "a_ms,b\n1.5,2\n1234.25,-4\n", "\uFEFFA (ms),B\r\n1.5,2\r\n1234.25,-4",
           "a_ms;b\r1,5;2\r1.234,25;-4\r", "sep=;\na_ms;b;\n1,5;2;\n;;\n1 234,25;\u22124;\n\x1A",
           "\"a_ms\",\"b\"\n\"1.5\",\"2\"\n\"1,234.25\",\"-4\"\n", "a_ms\tb\n1,5\t+2\n\n1234,25\t-4,0\n",
           "a_ms | b\n-----|---\n1.5 | 2\n1.23425E+03 | -4\n", "  a [ms]   b\n   1,5   2\n1234,25  -4\n",
           "a_ms,\tb\n1.5,\t2\n1234.25,\t-4\n",
           "Study of Dr M\xFCller, 2024\nRate,500\n\na_ms,b\n1.5,2\n# a remark\n1234.25,-4\n",
           "24 hour Holter,,\n,,\na_ms,b,\n1.5,2,\n1234.25,-4,\n",
           "# made by NumPy\n# a_ms,b\n1.5,2\n1234.25,-4\n", "'a','b'\n'ms','-'\n1.5,2\n1234.25,-4\n",
           "a_ms,b\n1.5,2\na_ms,b\n1234.25,-4\n", "\"\",\"a_ms\",\"b\"\n\"1\",1.5,2\n\"2\",1234.25,-4\n",
           as_units(u"\uFEFFa_ms\tb\r\n1.5\t2\r\n1234.25\t-4\r\n", false),
           as_units(u"\uFEFFa_ms,b\n1.5,2\n1234.25,-4\n", true)}) {
    for (const TableOptions& options : {TableOptions{}, TableOptions{.expected_columns = {"a_ms", "b"}}}) {
      INFO(bytes, options.expected_columns.size());
      const Table table = table_from(bytes, options);
      CHECK(table.numbers("a_ms") == Values{1.5, 1234.25});
      CHECK(table.numbers("b") == Values{2, -4});
    }
  }
}

TEST_CASE("ambiguous numbers name the flag that settles them") {
  CHECK_REFUSED(table_from("a;b\n1,179;2\n").numbers("a"), "t.csv, line 2, column 'a'", "1179 or 1.179",
                "`decimal`");
  CHECK_REFUSED(table_from("a;b\n1.179;2\n").numbers("a"), "`decimal`");
  CHECK(table_from("a;b\n1,179;2\n", {.decimal = DecimalMark::comma}).numbers("a") == Values{1.179});
  CHECK(table_from("a;b\n1,179;2\n", {.decimal = DecimalMark::point}).numbers("a") == Values{1179});
  CHECK(table_from("a;b\n1.179;2,5\n").numbers("a") == Values{1179});
  CHECK(table_from("a,b\n1.179,2\n").numbers("a") == Values{1.179});

  CHECK_REFUSED(table_from("310,5\n995,25\n"), "one number or two", "`decimal` comma", "`separator` comma");
  CHECK(table_from("310,5\n995,25\n", {.separator = Separator::comma}).numbers("2") == Values{5, 25});
  CHECK(table_from("310,5\n995,25\n", {.decimal = DecimalMark::comma}).numbers("1") == Values{310.5, 995.25});
  CHECK(table_from("310,5\n995,05\n").numbers("1") == Values{310.5, 995.05});
}

TEST_CASE("bad cells give file, line, column and cause") {
  const Table table = table_from("title\n\na,b,c\n1,x,\n\n2,NA,inf\n");
  CHECK_REFUSED(table.number(0, 1), "t.csv, line 4, column 'b'", "'x' is not a number");
  CHECK_REFUSED(table.number(0, 2), "empty");
  CHECK_REFUSED(table.number(1, 2), "line 6", "not a finite number");
  CHECK(std::isnan(table.number_or_missing(1, 1)));
  CHECK_REFUSED(table.column("d"), "no column 'd'", "'a', 'b', 'c'");
  CHECK_REFUSED(table_from("a,A\n1,2\n").column("a"), "both named");
  CHECK_REFUSED(table_from("a,b\n1,2\n3,4,5\n6,7\n"), "line 3", "3 cells");
  for (const std::string cell : {"1.2.3", "1,23,4", "12 34", "0x10", "1e", "--1", "1e999", "5 ms"}) {
    CHECK_REFUSED(table_from("a;b\n1;1\n" + cell + ";2\n").number(1, 0), "line 3");
  }
}

TEST_CASE("a damaged first row does not pass for a header") {
  CHECK_REFUSED(table_from("31O\n1179\n").numbers("1"), "line 1");
  CHECK_REFUSED(table_from("x,1.5\n2,2.5\n3,3.5\n").numbers("1"), "line 1");
}

TEST_CASE("text cells keep their letters") {
  const Table table =
      table_from("Patients\nrecord,note\nmy file.edf,\"two\nlines, \"\"quoted\"\"\"\nb,5\" disk\n");
  CHECK(table.text(0, 0) == "my file.edf");
  CHECK(table.text(0, 1) == "two\nlines, \"quoted\"");
  CHECK(table.text(1, 1) == "5\" disk");
  CHECK(table_from(as_units(u"\uFEFFname\n\U0001F493 \u00E9\n", false)).text(0, 0) == "\U0001F493 \u00E9");
}

TEST_CASE("text is read in the encoding that is named") {
  const auto cell = [](const std::string& bytes, const char* encoding) {
    return table_from(bytes, {.encoding = encoding}).text(0, 0);
  };
  CHECK(cell("name\n\xC4\xE0\n", "windows-1251") == "\u0414\u0430");
  CHECK(cell("name\n\x80\xE0\n", "windows-1252") == "\u20AC\u00E0");
  CHECK(cell("name\n\x80\xE0\n", "latin-1") == "\u20AC\u00E0");
  CHECK(cell("name\n\x8E\n", "mac-roman") == "\u00E9");
  CHECK(cell("name\n\x90\x53\n", "shift_jis") == "\u5FC3");
  CHECK(cell("name\nxa\n", "windows-1258") == "xa");
  CHECK(cell("\uFEFFname\n\u00E9\n", "windows-1251") == "\u00E9");
  CHECK(cell("name\n" + std::string(3000, '\xE9'), "windows-1252").size() == 6000);
  // Each of these letters holds the byte of a line's end.
  CHECK(cell(as_units(u"name\r\n\u010A\u0D0A\r\n", false), "utf-16le") == "\u010A\u0D0A");
  CHECK(cell(as_units(u"name\r\n\u010A\u0D0A\r\n", true), "utf-16be") == "\u010A\u0D0A");
  CHECK(cell(packed({0xFEFF, 'n', '\n', 0x1F493}, 4), "") == "\U0001F493");
  CHECK_THROWS_AS(cell("a\n1\n", "no-such-encoding"), SettingError);
}

TEST_CASE("an encoding is never guessed where the letters matter") {
  CHECK_REFUSED(table_from("name\n\xC4\xE0\n").text(0, 0), "line 2", "UTF-8", "`encoding`");
  CHECK_REFUSED(table_from("a;b\n1;2\n1\xA0"
                           "234;2\n")
                    .number(1, 0),
                "line 3", "`encoding`");
  CHECK_REFUSED(table_from("t (\xB5s),b\n1,2\n"), "heading", "`encoding`");
  CHECK_REFUSED(table_from(as_units(u"a,b\n1,2\n", false)), "line 1", "`encoding` utf-16le");
  CHECK(table_from("a,b\n1,M\xFCller\n").numbers("a") == Values{1});
  CHECK(table_from("name\n\uFFFD\n").text(0, 0) == "\uFFFD");
}

TEST_CASE("rows that are passed over are not lost in silence") {
  std::string notes;
  CHECK(table_from("id,x\na,1\n#2,5\nb,2\n", noting(notes)).rows() == 2);
  CHECK(support::contains(notes, "line 3: passed over '#2,5'"));
  CHECK(table_from("1,2\n3,4\na,b\n5,6\n", {.skip_rows = 2}).numbers("a") == Values{5});
}

TEST_CASE("what is no table is refused") {
  CHECK_REFUSED(table_from(""), "no table");
  CHECK_REFUSED(table_from("PK\3\4..."), "workbook", "CSV");
  CHECK_REFUSED(table_from("\x1F\x8B..."), "gunzip");
  CHECK_REFUSED(table_from(std::string("abc\0def", 7)), "not text");
  CHECK_REFUSED(table_from("a,b\n1,\"open\n2,3\n"), "line 2", "never closed");
  CHECK_REFUSED(table_from(std::string(2 << 20, '1')), "1 MB");
  CHECK_REFUSED(read_table("absent.csv"), "absent.csv", "No such file");
}

TEST_CASE("names that differ only in their kind of space are one") {
  CHECK(detail::with_plain_spaces("Case\u00A0A\u202F1") == "Case A 1");
  CHECK(detail::name_key("Time\u2009(ms)") == "time_ms");
}

}  // namespace tawara::io::test
