#let report = json("report.json")
#let accent = rgb("#993404")
#let quiet(body) = text(size: 7.5pt, fill: rgb("#56626f"), body)
// A long id has no spaces to break at.
#let breakable(words) = words.replace(regex("\\S{27,}"), found => found.text.clusters().join("\u{200b}"))

#set document(title: report.title)
#set page(paper: "a4", margin: (x: 17mm, top: 15mm, bottom: 18mm), footer: context quiet(grid(
  columns: (1fr, auto), report.title.clusters().slice(0, calc.min(90, report.title.clusters().len())).join(), counter(page).display("1 / 1", both: true),
)))
#set text(font: "DejaVu Sans", size: 8.8pt, fill: rgb("#1d2733"), lang: "en")
#set par(spacing: 0.9em)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 10.5pt, fill: accent)
#show heading: set block(above: 1.3em, below: 0.75em)

#block(below: 0.9em, text(size: 18pt, weight: "bold", report.title))
#quiet(report.subtitle)

#for item in report.blocks {
  if item.kind == "page" {
    pagebreak(weak: true)
    heading(level: 1, item.text)
  } else if item.kind == "part" {
    v(0.8em)
    heading(level: 1, item.text)
  } else if item.kind == "heading" {
    heading(level: 2, item.text)
  } else if item.kind == "text" {
    block(sticky: true, item.text)
  } else if item.kind == "note" {
    par(quiet(item.text))
  } else if item.kind == "warning" {
    block(width: 100%, inset: 6pt, spacing: 0.6em, fill: rgb("#fff6e0"), stroke: (left: 2pt + rgb("#d98e04")), item.text)
  } else if item.kind == "list" {
    list(spacing: 0.8em, ..item.items)
  } else if item.kind == "figures" {
    grid(columns: (27%, 1fr), gutter: 0.7em, ..item.items.map(((label, value)) => (text(fill: rgb("#56626f"), label), value)).flatten())
  } else if item.kind == "checksums" {
    let sum(value) = text(font: "DejaVu Sans Mono", size: 7pt, value)
    block(breakable: item.items.len() > 25, grid(columns: (33%, 1fr), gutter: 0.6em, quiet("File"), quiet(item.text), ..item.items.map(((name, value)) => (breakable(name), sum(value))).flatten()))
  } else if item.kind == "picture" {
    block(breakable: false, spacing: 0.9em, stack(spacing: 2pt, image(item.png, width: 100%, alt: item.text), quiet(item.text)))
  } else if item.kind == "table" {
    set text(size: 7.8pt)
    block(breakable: item.items.len() > 14, table(
      columns: item.columns.map(column => column.width * 1fr),
      align: item.columns.map(column => if column.is_figure { right } else { left }),
      stroke: (_, _) => (bottom: 0.4pt + rgb("#d9dee4")),
      inset: (x: 6.5pt, y: 3.2pt),
      table.header(..item.columns.map(column => strong(column.title))),
      ..item.items.flatten().map(breakable),
    ))
  }
}
