# The settings of every guide. Figures have twice as many pixels as they are shown with, to be sharp on any screen.
knitr::opts_chunk$set(comment = "#>", collapse = TRUE, fig.width = 7, fig.height = 4, dpi = 90, fig.retina = 2)
options(width = 100)

# Without pandoc, knitr would keep a caption only as the image's hidden text.
knitr::knit_hooks$set(plot = function(file, options) {
  image <- sprintf("<img src=\"%s\" alt=\"%s\" width=\"%s\" />", file, options$fig.cap, options$out.width)
  sprintf("\n\n<figure>%s<figcaption><em>%s</em></figcaption></figure>\n\n", image, options$fig.cap)
})

# A guide's own call of library() then shows no start-up message.
suppressMessages(library(lariat))
