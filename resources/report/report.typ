// Draws a report from the JSON that planner/export/pdf.py passes in. Every text is a string,
// which Typst shows as it is and never evaluates.
#let report = json(bytes(sys.inputs.report))

#let ink = rgb("#1b2430")
#let muted = rgb("#545e6b")
#let accent = rgb("#0b4f79")
#let hairline = rgb("#d5dae0")
#let (paper-width, paper-height) = report.paper

// Lets a run of more than `longest` characters break anywhere, without adding any character.
#let wrapping(longest, words) = if words.len() <= longest { words } else {
  show regex("[^\\s\\p{Han}\\p{Hiragana}\\p{Katakana}]{" + str(longest + 1) + ",}"): run => {
    run.text.clusters().map(box).join()
  }
  words
}
#let prose(words) = {
  show regex("(±|\\bp [=<>]|\\b[dmn] =) \\p{Sc}?[0-9][0-9.,]{0,12}"): box
  wrapping(40, words)
}
#let abridged(words, most) = {
  let letters = words.clusters()
  if letters.len() <= most { words } else { letters.slice(0, most).join() + "…" }
}

#set document(title: report.title)
#set text(
  font: ("Libertinus Serif", "New Computer Modern Math", ..report.fallbacks),
  size: 10pt,
  fill: ink,
  lang: "en",
  region: "gb",
  hyphenate: false,
)
#set par(justify: true, leading: 0.55em, spacing: 0.85em)
#set page(
  width: paper-width * 1in,
  height: paper-height * 1in,
  margin: (x: (paper-width - report.width) / 2 * 1in, y: 0.85in),
  header: context if here().page() > 1 {
    set text(size: 8.5pt, fill: muted)
    set par(justify: false)
    let room = if measure(abridged(report.title, 90)).width < 6in { 90 } else { 40 }
    abridged(report.title, room)
  },
  footer: context {
    set text(size: 8.5pt, fill: muted)
    report.subtitle
    h(1fr)
    [Page #counter(page).display() of #counter(page).final().first()]
  },
)

#show heading: set text(fill: accent, weight: "semibold")
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 1): set block(above: 1.25em, below: 0.65em)
#show heading.where(level: 2): set text(size: 11pt)
#show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)

#let small(words) = {
  set text(size: 8.5pt, fill: muted)
  set par(leading: 0.5em, justify: false)
  prose(words)
}

#let caption(kind, item) = {
  set text(size: 9pt)
  set par(leading: 0.5em, justify: false)
  text(weight: "semibold", fill: accent)[#kind #item.number.]
  h(0.5em)
  prose(item.caption)
}

#let draw-table(item) = block(above: 1.1em, below: 1.1em, breakable: not item.short, sticky: item.sticky and item.short, {
  set text(size: 9pt, number-width: "tabular")
  set par(justify: false, leading: 0.45em)
  let headed = item.header.len() > 0
  let last = item.shares.len() - 1
  let after-numbers(column) = column - 1 in item.numeric and column not in item.numeric
  let cell(words, column, strong: false) = {
    set text(weight: "semibold") if strong
    set text(fill: muted) if not headed and column == 0
    wrapping(calc.min(item.line-lengths.at(column), 22), words)
  }
  if item.caption != "" { block(sticky: true, below: 0.6em, caption("Table", item)) }
  block(below: 0.55em, stroke: (top: 0.7pt + ink, bottom: 0.7pt + ink), table(
    columns: item.shares.map(share => share * 100%),
    align: (x, y) => {
      (if x in item.numeric { right } else { left }) + if headed and y == 0 { bottom } else { top }
    },
    inset: (x, y) => (
      left: if x == 0 { 0pt } else if after-numbers(x) { 10pt } else if x in item.numeric { 7pt } else { 4pt },
      right: if x == last { 0pt } else { 4pt },
      y: 3.3pt,
    ),
    stroke: (x, y) => if headed and y == 0 { (bottom: 0.4pt + ink) } else if y > int(headed) {
      (top: 0.3pt + hairline)
    },
    ..if headed {
      (table.header(..item.header.enumerate().map(((x, words)) => cell(words, x, strong: true))),)
    },
    ..item
      .rows
      .enumerate()
      .map(((y, row)) => row
        .enumerate()
        .map(((x, words)) => table.cell(
          breakable: row.any(words => words.len() > 600),
          cell(words, x, strong: y in item.strong and x < item.strong-columns),
        )))
      .flatten(),
  ))
  if item.note != "" { block(above: 0.55em, small(item.note)) }
})

#let draw-plot(item) = block(above: 1em, below: 1.1em, breakable: false, width: 100%, {
  let width = calc.min(item.width, report.width) * 1in
  align(center, image(bytes(item.svg), format: "svg", width: width, alt: item.caption))
  block(above: 0.5em, caption("Figure", item))
})

#block(width: 100%, inset: (bottom: 9pt), stroke: (bottom: 1pt + accent), below: 1.2em, {
  set par(justify: false, leading: 0.45em)
  let size = if report.title.clusters().len() > 110 { 14pt } else { 18pt }
  block(below: 10pt, text(size: size, weight: "semibold", wrapping(28, report.title)))
  text(size: 10.5pt, fill: muted, report.subtitle)
})

#for item in report.blocks {
  if item.kind == "heading" {
    heading(level: item.level, item.text)
  } else if item.kind == "table" {
    draw-table(item)
  } else if item.kind == "plot" {
    draw-plot(item)
  } else if item.kind in ("headline", "lead") {
    block(below: 0.9em, par(justify: false, text(size: 12.5pt, prose(item.text))))
  } else if item.kind == "caveat" {
    let warns = item.tone == "warning"
    block(
      width: 100%,
      fill: rgb(if warns { "#fbf4e8" } else { "#eef4f8" }),
      stroke: (left: 2pt + if warns { rgb("#b35a00") } else { accent }),
      inset: (x: 8pt, y: 5pt),
      spacing: 0.6em,
      breakable: item.text.len() > 1000,
      par(justify: false, text(size: 9.5pt)[#if warns [*Caution.* ]#prose(item.text)]),
    )
  } else if item.kind == "formula" {
    block(width: 100%, sticky: item.sticky, breakable: false, fill: rgb("#f3f5f7"), inset: (x: 9pt, y: 6pt), {
      set par(justify: false, hanging-indent: 1.5em, spacing: 0.6em)
      for line in item.text.split("\n") { par(text(size: 9pt, wrapping(40, line))) }
    })
  } else if item.kind == "note" {
    block(small(item.text))
  } else if item.kind == "reference" {
    set text(size: 8.5pt)
    block(spacing: 0.6em, sticky: item.sticky, par(
      justify: false,
      hanging-indent: 1.5em,
      leading: 0.45em,
      item.text,
    ))
  } else if item.kind == "imprint" {
    block(above: 0.9em, breakable: false, par(justify: false, text(size: 8pt, fill: muted, item.text)))
  } else {
    block(sticky: item.sticky, width: 100%, par(prose(item.text)))
  }
}
