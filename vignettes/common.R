# The settings of every guide. Figures have twice as many pixels as they are shown with, to be sharp on any screen.
knitr::opts_chunk$set(comment = "#>", collapse = TRUE, fig.width = 7, fig.height = 4, dpi = 90, fig.retina = 2)
options(width = 100)

# A guide's own call of library() then shows no start-up message.
suppressMessages(library(lariat))
