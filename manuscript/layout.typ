// The look of the paper, and its access to the results.

// The numbers that the notebooks have recorded. Only a study with a label may lack one.
#let numbers = json(bytes(sys.inputs.numbers))
#let is-missing(name) = sys.inputs.label != "" and name not in numbers
#let words(name) = if is-missing(name) { "–" } else { numbers.at(name).text }
// A result, as a link to the cell that computes it.
#let f(name) = if is-missing(name) { "–" } else {
  link(numbers.at(name).address, text(fill: rgb("#0b3f7a"), words(name)))
}

#let source(notebook) = text(fill: luma(90))[ From #raw(notebook + ".ipynb").]

#let plot(name, notebook, caption, width: 100%, placement: auto) = figure(
  image("/figures/" + notebook + "/" + name + ".pdf", width: width),
  caption: [#caption #source(notebook)],
  placement: placement,
)

// Our version of one of the article's figures.
#let article-plot(number, notebook, caption, width: 100%) = plot(
  "figure" + str(number),
  notebook,
  [#caption This is our version of the article's Figure #number.],
  width: width,
)

#let algorithm(title, steps) = figure(
  block(width: 100%, stroke: (y: 0.7pt), inset: (y: 5pt), align(left, steps)),
  caption: title,
  kind: "algorithm",
  supplement: [Algorithm],
)

#let references() = {
  place.flush() // no figure floats into the list
  set text(size: 8.8pt)
  set par(spacing: 0.6em)
  bibliography("references.bib", title: "References", style: "ieee")
}

#let minus(cell) = cell.replace(regex("^-"), "−")

#let ruled(columns, head, rows, size: 8.5pt, align: left, pad: 2.6pt) = {
  set text(size: size, number-width: "tabular")
  set par(justify: false)
  table(
    columns: columns,
    stroke: none,
    align: align,
    inset: (x: 4pt, y: pad),
    table.header(table.hline(stroke: 0.7pt), ..head, table.hline(stroke: 0.4pt)),
    ..rows.flatten(),
    table.hline(stroke: 0.7pt),
  )
}

// Some columns of a table that a notebook has saved, under headings of our own.
#let saved(path, headings, widths: auto, words: 1, size: 8.5pt) = ruled(
  if widths == auto { headings.len() } else { widths },
  headings.values().map(strong),
  csv("/figures/" + path + ".csv", row-type: dictionary).map(row => headings
    .keys()
    .map(key => minus(row.at(key)))),
  size: size,
  align: (x, _) => if x < words { left } else { right },
)

// All of such a table, under its own headings. `reword` may change each.
#let whole(path, reword: name => name, ..options) = {
  let (head, ..rows) = csv("/figures/" + path + ".csv")
  let capitalised(name) = upper(name.first()) + name.slice(1)
  ruled(head.len(), head.map(name => strong(capitalised(reword(name)))), rows, ..options)
}

// One of the article's Tables 3 to 7, with its rows in grey under ours.
#let beside(number, notebook) = {
  let (head, ..rows) = csv("/figures/" + notebook + "/table" + str(number) + "_beside.csv")
  let parts = head.slice(calc.min(3, head.len())).map(name => name.trim(")").split(" ("))
  let groups = parts.map(part => part.at(1)).dedup()
  let over = groups.map(group => table.cell(colspan: int(parts.len() / groups.len()), align: center, strong(group)))
  let line(row) = {
    let cells = (row.at(1), ..row.slice(3)).map(minus)
    if row.at(2) == "article" { cells.map(text.with(fill: luma(115))) } else { cells }
  }
  let opening(name) = {
    let span = int(rows.len() / rows.filter(row => row.at(0) != "").len())
    (table.hline(stroke: 0.2pt + luma(170)), table.cell(rowspan: span, breakable: false, name))
  }
  if rows.len() > 0 {
    ruled(
      2 + parts.len(),
      ([], [], ..over, [*Function*], [*Algorithm*], ..parts.map(part => strong(part.at(0)))),
      rows.map(row => (if row.at(0) != "" { opening(row.at(0)) } else { () }) + line(row)),
      size: 7.4pt,
      pad: 2.2pt,
      align: (x, _) => if x < 2 { left } else { right },
    )
  }
}

#let paper(title, body) = {
  set document(title: title, author: "The paper_repro authors", date: none)
  set page(
    paper: "a4",
    margin: (x: 2.3cm, y: 2.3cm),
    numbering: "1",
    header: text(fill: rgb("#b00020"), sys.inputs.warning),
  )
  set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.56em, spacing: 0.9em)
  set heading(numbering: "1.1")
  show heading: set block(above: 1.3em, below: 0.7em)
  show heading.where(level: 1): set text(size: 12.5pt)
  show heading.where(level: 2): set text(size: 10.5pt)
  show raw: set text(size: 0.95em)
  set math.equation(numbering: "(1)")
  show figure: set block(above: 1.3em, below: 1.3em)
  show figure.where(kind: "algorithm"): set figure.caption(position: top)
  show figure.caption: it => align(left, text(size: 8.8pt, it))
  show figure.where(kind: table): set figure.caption(position: top)
  show " %": "\u{a0}%"
  text(size: 17pt, weight: "bold", par(justify: false, title))
  text(size: 11pt)[The paper\_repro authors]
  body
}
