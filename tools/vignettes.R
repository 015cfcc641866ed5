# Adds the vignettes to the installed lariat. R CMD INSTALL takes them only from inst/doc, so a copy of
# the compiled checkout is given that folder and installed again. R CMD build would compile twice more.
copy <- file.path(tempfile(), "lariat")
dir.create(copy, recursive = TRUE)
parts <- c("DESCRIPTION", "NAMESPACE", "R", "inst", "man", "src", "vignettes")
stopifnot(file.copy(parts, copy, recursive = TRUE, copy.date = TRUE))
tools::buildVignettes(dir = copy, tangle = TRUE)
dir.create(file.path(copy, "inst", "doc"))
stopifnot(file.copy(list.files(file.path(copy, "vignettes"), full.names = TRUE), file.path(copy, "inst", "doc")))
quit(status = tools::Rcmd(c("INSTALL", "--strip", shQuote(copy))))
