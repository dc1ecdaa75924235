// Each character on a page of its own. Those that no font has give equal pages.
#let data = json(bytes(sys.inputs.data))
#set page(width: 40pt, height: 40pt, margin: 10pt)
#set text(font: data.fonts, dir: ltr)
#for character in data.characters { page(character) }
