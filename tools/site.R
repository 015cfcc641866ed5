# Builds the manual as a web site. lariat is not on CRAN, so pkgdown need not look for it there.
options(pkgdown.internet = FALSE)
pkgdown::build_site(install = FALSE, preview = FALSE, new_process = FALSE)

# The README links to files in the sources, and the home page should link to their pages.
home <- readLines("site/index.html")
home <- gsub("href=\"vignettes/(\\w+)[.]Rmd\"", "href=\"articles/\\1.html\"", home)
writeLines(sub("inst/bench/results.csv", "results.csv", home, fixed = TRUE), "site/index.html")
invisible(file.copy("inst/bench/results.csv", "site", overwrite = TRUE))
