#let report = json("report.json")
#let (accent, grey) = (rgb("#993404"), rgb("#56626f"))
#let quiet(body) = text(size: 7.5pt, fill: grey, body)
// A long id has no spaces to break at.
#let breakable(words) = words.replace(regex("\\S{27,}"), found => found.text.clusters().join("\u{200b}"))
#let cut(words, most) = words.clusters().slice(0, calc.min(most, words.clusters().len())).join()

#set document(title: report.title)
#set page(paper: "a4", margin: (x: 17mm, top: 15mm, bottom: 18mm), footer: context quiet(grid(
  columns: (1fr, auto), cut(report.title, 90), counter(page).display("1 / 1", both: true),
)))
#set text(font: "DejaVu Sans", size: 8.8pt, fill: rgb("#1d2733"), lang: report.language.split("_").first())
#set par(spacing: 0.9em)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 2): set text(size: 10.5pt, fill: accent)
#show heading: set block(above: 1.3em, below: 0.75em)

#let picture(item, ..size) = block(breakable: false, spacing: 0.9em, stack(
  spacing: 3pt, image(item.png, width: 100%, fit: "contain", alt: item.text, ..size), quiet(item.text),
))

// A second line in a cell says more about the first.
#let cell(words) = {
  let (first, ..rest) = breakable(words).split("\n")
  table.cell(breakable: false, first + for line in rest { linebreak(); text(size: 6.8pt, fill: grey, line) })
}

#let shown(item) = if item.kind == "page" {
  pagebreak(weak: true)
  heading(level: 1, item.text)
} else if item.kind == "part" {
  v(0.8em)
  heading(level: 1, item.text)
} else if item.kind == "heading" {
  heading(level: 2, item.text)
} else if item.kind == "finding" {
  par(spacing: 1.4em, text(size: 11pt, item.text))
} else if item.kind == "text" {
  block(sticky: true, item.text)
} else if item.kind == "note" {
  par(quiet(item.text))
} else if item.kind == "warning" {
  block(width: 100%, inset: 6pt, spacing: 0.7em, fill: rgb("#fff6e0"), stroke: (left: 2pt + rgb("#d98e04")), item.text)
} else if item.kind == "list" {
  list(spacing: 0.8em, ..item.items)
} else if item.kind == "keys" {
  let line(at, show-it) = item.items.map(key => show-it(key.at(at)))
  block(spacing: 1.2em, breakable: false, grid(
    columns: (1fr,) * item.items.len(), column-gutter: 5pt, fill: rgb("#f3f5f7"),
    inset: (_, row) => (x: 6pt, top: if row == 0 { 6pt } else { 3pt }, bottom: if row == 2 { 6pt } else { 3pt }),
    ..line(0, quiet), ..line(1, figure => text(size: 12.5pt, weight: "bold", figure)), ..line(2, range => text(size: 6.8pt, fill: grey, range)),
  ))
} else if item.kind == "figures" {
  grid(columns: (30%, 1fr), gutter: 0.7em, ..item.items.map(((label, value)) => (text(fill: grey, label), value)).flatten())
} else if item.kind == "checksums" {
  let sum(value) = text(font: "DejaVu Sans Mono", size: 7pt, value)
  block(breakable: item.items.len() > 25, grid(columns: (33%, 1fr), gutter: 0.6em, [], quiet(item.text), ..item.items.map(((name, value)) => (breakable(name), sum(value))).flatten()))
} else if item.kind == "picture" {
  picture(item)
} else if item.kind == "table" {
  set text(size: 7.8pt)
  let has-long-words = item.columns.any(column => not column.is_figure and column.width > 30)
  block(breakable: item.items.len() > 12, table(
    // Figures get the room that they need, and words wrap in the rest.
    columns: item.columns.map(column => column.width * if column.is_figure and has-long-words { 4.6pt } else { 1fr }),
    align: item.columns.map(column => if column.is_figure { right } else { left }),
    stroke: (_, _) => (bottom: 0.4pt + rgb("#d9dee4")),
    inset: (x: 4.5pt, y: 3.2pt),
    table.header(..item.columns.map(column => text(size: 7pt, weight: "bold", column.title))),
    ..item.items.flatten().map(cell),
  ))
}

#let letterhead = {
  if report.office != "" or report.logo {
    grid(columns: (1fr, auto), align: horizon, text(fill: grey, weight: "bold", report.office), if report.logo { image("logo.png", height: 11mm, alt: report.office) })
  }
  block(above: 1.2em, below: 1.1em, text(size: 18pt, weight: "bold", report.title))
  par(quiet(report.subtitle))
}

// The first page's map gives way to its words, so that the page holds them in any language.
#let second-page = report.blocks.position(item => item.kind == "page")
#let brief(map) = letterhead + report.blocks.slice(0, second-page).map(item => if item.kind == "map" { map(item) } else { shown(item) }).join()
#context {
  let height(body) = measure(block(width: 176mm, body)).height
  let room = calc.max(262mm - height(brief(item => picture(item, height: 0pt))), 50mm)
  brief(item => picture(item, height: calc.min(room, height(image(item.png, width: 176mm)))))
}
#report.blocks.slice(second-page).map(shown).join()
