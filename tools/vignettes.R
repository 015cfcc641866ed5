# Builds the vignettes of a copy of the package into its inst/doc, where R CMD INSTALL finds them.
copy <- commandArgs(trailingOnly = TRUE)
doc <- file.path(copy, "inst", "doc")
build <- function(source) {
  folder <- tempfile()
  dir.create(folder)
  tools::buildVignette(source, folder)
  all(file.copy(c(source, list.files(folder, "[.](html|R)$", full.names = TRUE)), doc))
}
dir.create(doc)
sources <- list.files(file.path(copy, "vignettes"), "[.]Rmd$", full.names = TRUE)
built <- parallel::mclapply(sources, build, mc.preschedule = FALSE)
failed <- !vapply(built, isTRUE, NA)
if (any(failed)) stop(paste(basename(sources[failed]), built[failed], collapse = "\n"), call. = FALSE)
