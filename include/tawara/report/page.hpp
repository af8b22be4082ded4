#pragma once

#include <algorithm>
#include <concepts>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include <tawara/core/shell_word.hpp>
#include <tawara/core/version.hpp>
#include <tawara/report/detail/figure_writer.hpp>
#include <tawara/report/detail/html.hpp>
#include <tawara/report/figure.hpp>
#include <tawara/report/format.hpp>

namespace tawara::report {

/// Rows of text under a header.
struct Table {
  std::string caption{};
  std::vector<std::string> header{};
  std::vector<std::vector<std::string>> rows{};  ///< the page shows the first 500
};

/// A headline figure, as in {"Beats", "83"}.
struct Fact {
  std::string name{};
  std::string value{};
};

/// One HTML page that works offline. All text is escaped, so it may come from the user's files.
///
///     Page page("Fit", "beats.csv");
///     page.heading("Intervals").figure(Figure({.title = "RR", .y = {"RR", "ms"}}).points(time_ms, rr));
///     const std::string html = page.html();
class Page {
 public:
  explicit Page(std::string title, std::string subtitle = "");

  Page& heading(std::string_view text);
  Page& paragraph(std::string_view text);
  Page& list(std::span<const std::string> items);
  Page& facts(const std::vector<Fact>& facts);
  Page& warning(std::string_view text);
  /// Shows the first 20 and counts the rest.
  Page& warnings(std::span<const std::string> texts);
  Page& table(const Table& table);
  /// The command that repeats the run, quoted for a POSIX shell, under a heading of its own; none if empty.
  Page& command(std::span<const std::string> words);
  Page& figure(Figure figure);
  /// Figures side by side.
  Page& row(std::vector<Figure> figures);
  /// What `add()` adds to the page lies folded under one line until that is clicked, or the page is printed.
  template <std::invocable Add>
  Page& fold(std::string_view line, const Add& add) {
    add_html("<details>" + detail::html_element("summary", line));
    add();
    return add_html("</details>");
  }

  /// The figures' data take at most 4.5 MB, however long the series.
  std::string html() const;

 private:
  Page& add_html(std::string html);

  std::string title_;
  std::string subtitle_;
  std::vector<std::variant<std::string, std::vector<Figure>>> blocks_;
};

inline Page::Page(std::string title, std::string subtitle)
    : title_(std::move(title)), subtitle_(std::move(subtitle)) {}

inline Page& Page::add_html(std::string html) {
  blocks_.emplace_back(std::move(html));
  return *this;
}

inline Page& Page::heading(std::string_view text) { return add_html(detail::html_element("h2", text)); }

inline Page& Page::paragraph(std::string_view text) { return add_html(detail::html_element("p", text)); }

inline Page& Page::list(std::span<const std::string> items) {
  std::string html = "<ul>";
  for (const std::string& item : items) html += detail::html_element("li", item);
  return add_html(html + "</ul>");
}

inline Page& Page::facts(const std::vector<Fact>& facts) {
  std::string html = "<dl>";
  for (const Fact& fact : facts) {
    html +=
        "<div>" + detail::html_element("dt", fact.name) + detail::html_element("dd", fact.value) + "</div>";
  }
  return add_html(html + "</dl>");
}

inline Page& Page::warning(std::string_view text) {
  return add_html(detail::html_element("p", text, "warning"));
}

inline Page& Page::warnings(std::span<const std::string> texts) {
  constexpr std::size_t most = 20;
  for (const std::string& text : texts.first(std::min(most, texts.size()))) warning(text);
  return texts.size() > most ? warning(detail::text("And ", texts.size() - most, " more.")) : *this;
}

inline Page& Page::table(const Table& table) {
  constexpr std::size_t most = 500;
  const std::set<std::size_t> words = detail::columns_of_words(table.rows);
  std::string html =
      "<div class=\"table\"><table><thead>" + detail::html_row("th", table.header, words) + "</thead><tbody>";
  for (std::size_t i = 0; i < std::min(most, table.rows.size()); ++i)
    html += detail::html_row("td", table.rows[i], words);
  std::string caption = table.caption;
  if (table.rows.size() > most)
    caption += detail::text(" The first ", most, " of ", table.rows.size(), " rows.");
  return add_html(html + "</tbody></table></div>" + detail::html_element("p", caption, "caption"));
}

inline Page& Page::command(std::span<const std::string> words) {
  if (words.empty()) return *this;
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + shell_word(word);
  return heading("Repeat this run").add_html(detail::html_element("pre", line, "command"));
}

inline Page& Page::figure(Figure figure) {
  std::vector<Figure> figures;
  figures.push_back(std::move(figure));
  return row(std::move(figures));
}

inline Page& Page::row(std::vector<Figure> figures) {
  blocks_.emplace_back(std::move(figures));
  return *this;
}

inline std::string Page::html() const {
  std::string body;
  std::vector<const Figure*> figures;
  for (const auto& block : blocks_) {
    if (const auto* html = std::get_if<std::string>(&block)) {
      body += *html + '\n';
      continue;
    }
    body += "<div class=\"row\">";
    for (const Figure& figure : std::get<std::vector<Figure>>(block)) {
      body += "<figure></figure>";
      figures.push_back(&figure);
    }
    body += "</div>\n";
  }
  std::string data;
  for (std::size_t most = detail::most_layer_values; most >= 100; most = most * 2 / 3) {
    detail::FigureWriter writer(most);
    for (const Figure* figure : figures) writer.add(*figure);
    data = writer.json();
    if (data.size() <= detail::most_figure_bytes) break;
  }
  return detail::text(
      R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
)",
      detail::html_element("title", subtitle_.empty() ? title_ : title_ + ": " + subtitle_), "\n<style>",
      detail::page_style, "</style></head>\n<body><main>\n", detail::html_element("h1", title_),
      detail::html_element("p", subtitle_, "subtitle"),
      "\n<noscript><p class=\"warning\">The figures need JavaScript.</p></noscript>\n", body,
      "<footer>Tawara ", version, " is a research tool, not a medical device.</footer></main>\n",
      "<script type=\"application/json\" id=\"data\">", data, "</script>\n<script>\n'use strict';",
      detail::page_script, "</script></body></html>\n");
}

}  // namespace tawara::report
