# A parallel test process reads the helpers before R has attached its usual packages, so this file comes first.
for (package in c("stats", "graphics", "grDevices", "utils", "datasets", "methods")) {
  library(package, character.only = TRUE, pos = match("Autoloads", search(), length(search())), warn.conflicts = FALSE)
}
