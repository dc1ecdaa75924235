// Each picture on a page of its own size.
#let data = json(bytes(sys.inputs.data))
#set page(width: auto, height: auto, margin: 0pt)
#set text(font: data.fonts)
#for svg in data.pictures { page(image(bytes(svg), format: "svg", width: 7in)) }
