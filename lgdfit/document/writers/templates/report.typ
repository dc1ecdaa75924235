// The PDF. Every word of it comes from `data` as a string, which Typst never reads as markup.
#let data = json(bytes(sys.inputs.data))

#let (ink, muted, navy, blue) = ("#1f2933", "#52606d", "#12395b", "#00629b").map(rgb)
#let (rule, hairline, wash) = ("#c5ccd3", "#e1e5e9", "#f4f6f8").map(rgb)
#let tones = (red: rgb("#b42318"), amber: rgb("#8f5400"), green: rgb("#14704b"), untested: muted)
#let mono = ("Consolas", "Liberation Mono", "Menlo", "DejaVu Sans Mono")

// Sizes are in ems of the body's 9.5 points, so that all shrink together in a wider typeface.
#let pts(size) = size / 9.5 * 1em

// Let words of this length break anywhere. Unlike a soft hyphen, a box adds nothing to the text.
#let breaking(length, body) = {
  show regex("[^ \n]{" + str(length) + ",}"): word => word.text.clusters().join(box())
  body
}

#let small(body) = text(size: pts(8), fill: muted, body)
#let note(words) = if words != "" { block(above: 4pt, text(size: pts(7.5), fill: muted, words)) }

#let caption(name, item) = if item.number != none {
  block(sticky: true, below: 4pt, text(size: pts(9), {
    text(fill: muted, name + " " + str(item.number) + " ")
    h(0.4em)
    strong(item.title)
  }))
}

// Each rating has a shape and a word, so that nothing rests on colour.
#let badge(rating, word) = {
  let (side, tone) = (0.72em, tones.at(rating))
  let shape = if rating == "red" {
    rect(width: side, height: side, fill: tone)
  } else if rating == "amber" {
    polygon(fill: rgb("#e69f00"), (0em, side), (side / 2, 0em), (side, side))
  } else if rating == "green" {
    ellipse(width: side, height: side, fill: tone)
  } else {
    ellipse(width: side, height: side, stroke: 0.7pt + tone)
  }
  box(shape) + h(0.45em) + text(fill: tone, weight: "bold", word)
}

#let words(cell) = {
  let body = cell.text
  if cell.at("overlong", default: none) != none { body = breaking(cell.overlong, body) }
  if cell.link != "" { body = link(label("section-" + cell.link), text(fill: blue, body)) }
  if cell.style in data.monospaced {
    let share = data.monospaced.at(cell.style)
    text(font: mono, size: share * 1em, top-edge: 0.85em / share, body)
  } else if cell.style == "reason" {
    text(fill: muted, style: "italic", weight: "regular", body)
  } else if cell.style == "evidence" {
    text(fill: muted, body)
  } else if cell.style == "field" {
    text(fill: muted, weight: "bold", body)
  } else if cell.style == "statement" {
    strong(body)
  } else { body }
}

#let side(cell) = if cell.style == "n" { right } else { left }

#let table-row(row, form) = row.cells.map(cell => {
  let body = if cell.style == "rating" { badge(row.style, cell.text) } else { words(cell) }
  for part in cell.below { body += linebreak() + words(part) }
  if cell.indent > 0 { body = pad(left: cell.indent * 1pt, body) }
  if row.style == "strong" { body = text(weight: "bold", body) }
  let look = (colspan: cell.span, align: side(cell) + top, breakable: row.tall)
  if row.style == "group" {
    body = text(weight: "bold", fill: navy, body)
    look += (inset: (top: 6pt), stroke: (bottom: 0.5pt + rule))
  }
  if row.style == "red" { look.fill = rgb("#fdf3f2") }
  if form == "fields" { look.inset = (y: 4.5pt) }
  if form == "signatures" { look += (inset: (top: 17pt, bottom: 4pt), align: left + bottom) }
  table.cell(..look, body)
})

#let show-grid(item) = block(breakable: not item.whole, width: 100%, ..{
  if item.number == none and item.form != "signatures" { (above: 6pt, below: 9pt) } else { (above: 13pt, below: 13pt) }
}, {
  caption("Table", item)
  let header = item.header.map(cell => table.cell(
    align: side(cell) + bottom,
    stroke: (bottom: 0.7pt + navy),
    inset: (left: (data.padding + cell.indent) * 1pt),
    text(weight: "bold", fill: navy, words(cell + (style: "text"))),
  ))
  let rows = item.rows.map(row => {
    let cells = table-row(row, item.form)
    // As a header, a group's name is never left alone at the foot of a page.
    if row.style == "group" { table.header(level: 2, ..cells) } else { cells }
  })
  let lines = if item.form in ("fields", "signatures") { rule } else { hairline }
  block(above: 0pt, text(size: pts(item.size), {
    set par(leading: 0.13em)
    table(
      columns: item.widths.map(width => width * 1pt),
      inset: (x: data.padding * 1pt, y: 2.3pt),
      stroke: (..) => (bottom: 0.5pt + lines),
      ..if header != () { (table.header(..header),) },
      ..rows.flatten(),
    )
  }))
  note(item.note)
})

#let key-figures(figures, compact) = block(above: 6pt, below: 7pt, breakable: false, {
  let tile(figure, body) = {
    let shade = if figure.strong { navy } else { wash }
    grid.cell(fill: shade, stroke: 0.6pt + shade, body)
  }
  let line(figure, colour, ..look, body) = tile(figure, text(
    fill: if figure.strong { white } else { colour },
    ..look,
    breaking(calc.div-euclid(64, figures.len()), body),
  ))
  set par(leading: 0.15em)
  grid(
    columns: (1fr,) * calc.max(figures.len(), 2),
    column-gutter: 5pt,
    inset: (_, y) => (x: 8pt, top: (7pt, 3pt, 2pt).at(y), bottom: (0pt, 0pt, 7pt).at(y)),
    ..(
      figures.map(one => line(one, ink, size: pts(8.5), weight: "bold", one.label)),
      figures.map(one => line(one, navy, size: pts(if compact { 13 } else { 20 }), weight: "bold", one.value)),
      figures.map(one => line(one, muted, size: pts(7.5), one.detail)),
    ).map(row => if row.len() == 1 { row + ([],) } else { row }).flatten(),
  )
})

#let subheading(body) = block(above: 12pt, below: 5pt, sticky: true, text(fill: navy, weight: "bold", body))

#let show-item(item, front: false) = if item.kind == "Grid" {
  show-grid(item)
} else if item.kind == "Picture" {
  block(above: 13pt, below: 13pt, breakable: false, {
    caption("Figure", item)
    let svg = bytes(data.pictures.at(item.key))
    block(above: 0pt, image(svg, format: "svg", width: 100%, alt: item.title))
    note(item.note)
  })
} else if item.kind == "Paragraph" {
  let body = for span in item.spans {
    if span.code { text(font: mono, size: 0.92em, span.text) } else { span.text }
  }
  block(sticky: item.leads, if item.small { small(par([#body])) } else { par([#body]) })
} else if item.kind == "Heading" {
  heading(level: if front { 1 } else { 2 }, outlined: false, bookmarked: true, item.text)
} else if item.kind == "Bullets" {
  list(spacing: 5pt, indent: 2pt, ..item.items)
} else if item.kind == "Command" {
  block(fill: wash, inset: 7pt, width: 100%, text(font: mono, size: pts(8), item.text))
} else if item.kind == "Gap" {
  block(fill: wash, stroke: (left: 2pt + rule), inset: (x: 7pt, y: 5pt), width: 100%, above: 8pt, below: 8pt, {
    text(size: pts(8.5), fill: muted, strong(item.title + ": not available.") + " " + item.reason)
  })
} else {
  key-figures(item.figures, item.compact)
}

#let tag(mark) = box(stroke: 0.6pt + tones.amber, inset: (x: 4pt), outset: (y: 2pt), text(fill: tones.amber, mark))

#let footer = context text(size: pts(7.5), fill: muted, grid(
  columns: (1fr, auto),
  column-gutter: 12pt,
  (data.running_title, ..data.marks.map(mark => text(fill: tones.amber, strong(mark)))).join(" · "),
  [Page #counter(page).display() of #counter(page).final().first()],
))

#let report(scale) = {
  set text(size: 9.5pt * scale)
  set page(footer: footer)
  show title: set text(size: 19pt * scale, fill: navy, weight: "bold")
  show title: set block(above: 7pt, below: 4pt)
  show heading: set text(size: 11pt * scale)
  show heading: it => if it.outlined {
    block(above: 20pt, below: 7pt, sticky: true, width: 100%, stroke: (top: 1.2pt + navy), inset: (top: 7pt), {
      set text(size: 14pt * scale, fill: navy, weight: "bold")
      grid(columns: (26pt, 1fr), counter(heading).display(it.numbering), it.body)
    })
  } else { subheading(it.body) }
  show outline.entry: entry => block(above: 6pt, link(entry.element.location(), {
    box(width: 20pt, text(fill: muted, entry.prefix())) + entry.inner()
  }))
  set outline.entry(fill: text(fill: rule, repeat(gap: 0.2em)[.]))
  show: breaking.with(44)

  text(size: pts(8), weight: "bold", {
    text(fill: blue, data.kicker) + h(1fr) + data.marks.map(tag).join(h(5pt))
  })
  title(breaking(26, data.title))
  block(above: 0pt, text(size: pts(8.5), fill: muted, data.facts))
  for item in data.opening { show-item(item, front: true) }

  pagebreak()
  for item in data.sign_off { show-item(item, front: true) }
  block(breakable: false, above: 18pt, {
    heading(outlined: false, bookmarked: true)[Contents]
    outline(title: none, depth: 1)
  })

  for chapter in data.chapters {
    if chapter.new_page { pagebreak() }
    [#heading(numbering: (..) => chapter.label, chapter.title)#label("section-" + chapter.key)]
    for item in chapter.items { show-item(item) }
  }
}

#set document(title: data.title, description: data.kicker, date: none)
#set page(paper: "a4", margin: (x: (210mm - 7in) / 2, top: 15mm, bottom: 18mm))
#set text(
  font: data.fonts, size: 9.5pt, fill: ink, lang: "en", region: "GB",
  top-edge: 0.85em, bottom-edge: -0.2em, hyphenate: false, ligatures: false, overhang: false,
)
#set smartquote(enabled: false)
#set par(leading: 0.25em, spacing: 6pt)

// The columns were fitted to Arial, whose digits are 0.556 em wide.
#context report(calc.min(1, 0.557 * 9.5pt / measure[0].width))
