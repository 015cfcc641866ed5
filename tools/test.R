# Runs the tests on the installed package. An argument picks the files whose names match it.
# A test whose peer is not installed is skipped, which in CI is a failure, unless that peer needs a current R.
# The files are shared between two processes.
Sys.setenv(NOT_CRAN = "true", TESTTHAT_PARALLEL = Sys.getenv("TESTTHAT_PARALLEL", "true"), TESTTHAT_CPUS = 2)
filter <- commandArgs(trailingOnly = TRUE)
cat("Running the tests, which takes about five minutes ...\n")
tests <- testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter[1], package = "lariat", load_package = "installed",
  reporter = "check", stop_on_failure = FALSE
)
results <- as.data.frame(tests)
says_current <- function(result) inherits(result, "expectation_skip") && grepl("needs a current R", result$message)
needs_current <- vapply(tests, function(test) any(vapply(test$results, says_current, NA)), NA)
is_required <- nzchar(Sys.getenv("CI")) & !needs_current
failed <- results$failed > 0 | results$error | results$warning > 0 | results$skipped & is_required
skipped <- results$skipped & !failed
cat(sprintf(
  "%d passed, %d failed, %d skipped%s\n", sum(!failed & !skipped), sum(failed), sum(skipped),
  if (any(needs_current)) sprintf(" (%d of those run in `make test-current`)", sum(needs_current)) else ""
))
quit(status = as.integer(any(failed)))
